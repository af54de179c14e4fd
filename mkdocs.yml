# `make docs` builds the manual as a searchable site, in build/site.
site_name: hiero-adj
site_dir: build/site
use_directory_urls: false
strict: true
theme: {name: readthedocs, highlightjs: false, navigation_depth: 3}
extra_css: [site/style.css]
hooks: [docs/site/hooks.py]
exclude_docs: "*.py\n__pycache__/"
validation: {omitted_files: warn, unrecognized_links: warn, absolute_links: warn, anchors: warn}
nav:
  - index.md
  - Tutorial: tutorial.md
  - Guides:
      - Whole systems: [experiments.md, translating.md, strong.md, reordering.md, characters.md]
      - Data: [corpora.md, preparation.md, alignment.md, adjuncts.md]
      - Step by step: [extraction.md, grammars.md, language-models.md, tuning.md, decoding.md]
      - Measuring: [evaluation.md, explain.md, analysis.md, papers.md]
      - Going further: [labels.md, augmentation.md, preordering.md, features.md, forests.md]
      - peers.md
      - development.md
  - Explanations: [concepts.md, internals.md, results.md, performance.md, bibliography.md]
  - Reference:
      - reference/commands.md
      - reference/config.md
      - api.md
      - reference/python.md
      - changelog.md

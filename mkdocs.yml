# `make docs` builds the manual as a searchable site, in build/site.
site_name: hiero-adj
site_dir: build/site
use_directory_urls: false
strict: true
theme: {name: readthedocs, highlightjs: false, navigation_depth: 2}
extra_css: [site/style.css]
hooks: [docs/site/hooks.py]
exclude_docs: "*.py\n__pycache__/"
validation: {omitted_files: warn, unrecognized_links: warn, absolute_links: warn, anchors: warn}
nav:
  - index.md
  - Learn: [tutorial.md, concepts.md, peers.md]
  - Experiments: [experiments.md, evaluation.md, translating.md, strong.md, characters.md]
  - Tools: [explain.md, clusters.md]
  - Data: [corpora.md, preparation.md, alignment.md, adjuncts.md, analysis.md, augmentation.md]
  - Models:
      - extraction.md
      - labels.md
      - adjunction.md
      - grammars.md
      - language-models.md
      - reordering.md
      - preordering.md
  - Translating: [decoding.md, features.md, forests.md, tuning.md]
  - Measurements: [results.md, papers.md, performance.md]
  - Reference: [reference/commands.md, reference/config.md, api.md, reference/python.md]
  - Project: [changelog.md, development.md, bibliography.md]

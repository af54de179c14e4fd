# The strong preset on Kyoto English-Japanese.
#   hiero-adj run benchmarks/configs/kyoto-strong.yaml --out runs/strong --set data=FOLDER
title: The strong preset on Kyoto
data: ../../../shared/corpora/kyoto-en-ja

train: {source: train.en.xz, target: train.ja.xz, align: train.align.xz, parse: train.en.conllu.xz}
tune: {source: tune.en, target: tune.ja, parse: tune.en.conllu.xz}
test: {source: test.en, target: test.ja, parse: test.en.conllu.xz}
evaluation: {diagnosis: false}

systems:
  best: {preset: strong}
  # For a small export: drop unlikely rules that were seen once, and round the others' scores.
  compact:
    preset: strong
    extraction: {lexical_threshold: 1e-6, round_scores: true}

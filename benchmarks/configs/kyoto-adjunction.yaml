# The adjunction grammar that Arnoult (2021, 4.4.3) proposes, against the grammar that it adds to.
#   hiero-adj run benchmarks/configs/kyoto-adjunction.yaml --out runs/adjunction --set data=FOLDER
# Every --set train.head=N has the same tuning and test sets.
title: An adjunction grammar on Kyoto English-Japanese
data: ../../../shared/corpora/kyoto-en-ja

train:
  source: train.en.xz
  target: train.ja.xz
  align: train.align.xz
  parse: train.en.conllu.xz
  head: 100000
tune: {from_train: 800, max_length: 25}
test: {from_train: 3000, max_length: 25}
evaluation: {metrics: [bleu]}

defaults:
  policy: adj
  lm: {order: 4}
  search: {pop_limit: 50}
  tuning: {runs: 2}

systems:
  adj: {}
  labels: {extraction: {labels: adjunct-directed}}
  adjunction: {extends: labels, extraction: {adjunction: true}}

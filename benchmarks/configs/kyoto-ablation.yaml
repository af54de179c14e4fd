# The study of Arnoult (2021, chapter 4), on English-Japanese articles about Kyoto.
#   hiero-adj run benchmarks/configs/kyoto-ablation.yaml --out runs/kyoto --set data=FOLDER
# Each kyoto-table-*.yaml reports one of the thesis' tables from these same systems.
title: Kyoto English-Japanese
data: ../../../shared/corpora/kyoto-en-ja

train:
  source: train.en.xz
  target: train.ja.xz
  align: train.align.xz
  parse: train.en.conllu.xz
tune: {source: tune.en, target: tune.ja, parse: tune.en.conllu.xz}
test: {source: test.en, target: test.ja, parse: test.en.conllu.xz}
# The verdict is BLEU's on this set. Its links also give tau and LR-KB1.
tests: {held: {from_train: 5000}}
evaluation: {metrics: [bleu, ribes], diagnosis: false, trials: 1000}

defaults:
  lm: {order: 4}
  # A narrow search and a short tuning, the same for all, so that the study takes under an hour.
  search: {max_span: 100, pop_limit: 40}
  tuning: {runs: 3}

systems:
  hiero: {policy: hiero}
  hiero-span-10: {policy: hiero, search: {max_span: 10}}
  hiero-and-adj: {policy: hiero-and-adj}
  adj: {policy: adj}
  hiero-or-adj: {policy: hiero-or-adj}
  cmp: {policy: cmp}
  con: {policy: con}
  adj-guided: {policy: adj, guided: true}
  adj-groups: {policy: adj-groups}
  adj-groups+f: {policy: adj-groups, extraction: {adjunct_features: true}}
  adj-groups+Ax: {policy: adj-groups, extraction: {labels: adjunct-sized}}
  adj-groups+f+A: {extends: adj-groups+f, extraction: {labels: adjunct}}
  adj-groups+opt: {policy: adj-groups, extraction: {factor: true}}
  adj-groups+opt+f+A: {extends: adj-groups+f+A, extraction: {factor: true}}

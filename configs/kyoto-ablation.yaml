# The study of Arnoult (2021, chapter 4), on English-Japanese articles about Kyoto.
#   hiero-adj run configs/kyoto-ablation.yaml --out runs/kyoto --set data=FOLDER
# Each kyoto-table-*.yaml reports one of the thesis' tables from these same systems.
title: Kyoto English-Japanese
data: ../../shared/corpora/kyoto-en-ja

train:
  source: train.en.xz
  target: train.ja.xz
  align: train.align.xz
  parse: train.en.conllu.xz
tune: {source: tune.en, target: tune.ja, parse: tune.en.conllu.xz}
test: {source: test.en, target: test.ja, parse: test.en.conllu.xz}
evaluation: {metrics: [bleu, ter], max_lengths: [40]}

defaults:
  lm: {order: 4}
  search: {max_span: 100, pop_limit: 200}
  # A short budget, the same for all. The thesis has runs: 3 and iterations: 20.
  tuning: {runs: 1, iterations: 4, patience: 3, pop_limit: 50}

systems:
  hiero: {policy: hiero, tuning: {runs: 3}}
  hiero-span-10: {policy: hiero, search: {max_span: 10}}
  hiero-and-adj: {policy: hiero-and-adj}
  adj: {policy: adj, tuning: {runs: 3}}
  hiero-or-adj: {policy: hiero-or-adj}
  cmp: {policy: cmp}
  con: {policy: con}
  adj-groups: {policy: adj-groups}
  adj-groups+f+A:
    policy: adj-groups
    extraction: {adjunct_features: true, labels: adjunct}
  adj-groups+opt:
    policy: adj-groups
    extraction: {factor: true}
  adj-guided: {policy: adj, guided: true, baseline: adj}

  # Only the tables' own configs build these.
  adj-groups+f: {policy: adj-groups, extraction: {adjunct_features: true}, report: false}
  adj-groups+Ax: {policy: adj-groups, extraction: {labels: adjunct-sized}, report: false}
  adj-groups+opt+f+A: {extends: adj-groups+f+A, extraction: {factor: true}, report: false}

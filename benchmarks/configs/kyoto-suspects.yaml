# Does adj beat hiero on Kyoto, and what would make it? docs/results.md has the protocol.
# Each later command changes one thing. Give them all `--cache runs/stages --out runs/NAME`.
#   hiero-adj run benchmarks/configs/kyoto-suspects.yaml
#   ... --systems hiero adj --set prepare.link_threshold=0.8
#   ... --systems hiero adj --set train.head=null --set train.align=train.align.xz
title: Kyoto English-Japanese, adj against hiero
data: ../../../shared/corpora/kyoto-en-ja

prepare: {source_language: en, target_language: ja}  # only to align
train: {source: train.en.xz, target: train.ja.xz, parse: train.en.conllu.xz, head: 50000}
test: {from_train: 2000}
tune: {from_train: 700}
evaluation: {metrics: [bleu, ribes], min_lengths: [30], trials: 1000}

defaults:
  lm: {order: 4}
  search: {max_span: 100, pop_limit: 30}
  tuning: {runs: 3}

systems:
  hiero: {policy: hiero}
  adj: {policy: adj}
  adj-2015: {policy: adj, scheme: spacy-2015}

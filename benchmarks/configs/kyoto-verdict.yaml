# adj against hiero on all of Kyoto, with a wider search than the studies' and tuning left to end.
#   hiero-adj run benchmarks/configs/kyoto-verdict.yaml --out runs/verdict --set data=FOLDER
title: Kyoto English-Japanese, adj against hiero
data: ../../../shared/corpora/kyoto-en-ja

train: {source: train.en.xz, target: train.ja.xz, align: train.align.xz, parse: train.en.conllu.xz}
test: {from_train: 5000}
tune: {from_train: 1000}
evaluation: {metrics: [bleu, ribes], min_lengths: [30], diagnosis: false, trials: 1000}

defaults:
  search: {max_span: 100, pop_limit: 100}
  tuning: {runs: 3}

systems:
  hiero: {policy: hiero}
  adj: {policy: adj}

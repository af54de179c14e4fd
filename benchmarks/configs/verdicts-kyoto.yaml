# One system, tuned four times from each of three starts, for benchmarks/verdicts.py.
title: Kyoto English-Japanese, adj against itself
data: ../../../shared/corpora/kyoto-en-ja

train: {source: train.en.xz, target: train.ja.xz, align: train.align.xz, parse: train.en.conllu.xz, head: 100000}
test: {from_train: 5000}
tune: {from_train: 1000}
evaluation: {metrics: [bleu], min_lengths: [], diagnosis: false, trials: 100, samples: 100}

defaults:
  policy: adj
  search: {pop_limit: 30, max_span: 20}
  tuning: {runs: 4}

systems:
  flat: {weights: flat}
  built-in: {weights: {}, tuning: {seed: 4}}
  wordy: {weights: {WordPenalty: -20}, tuning: {seed: 8}}

# One system, tuned ten times by each optimiser. benchmarks/verdicts.py compares it with itself.
extends: kyoto-suspects.yaml
title: Kyoto English-Japanese, hiero against itself
train: {align: train.align.xz, head: 10000}
evaluation: {metrics: [bleu], min_lengths: [], diagnosis: false, trials: 100, samples: 100}
defaults:
  search: {max_span: 10}
  tuning: {runs: 10}
compare: [risk, mira]
systems:
  risk: {policy: hiero}
  mira: {policy: hiero, tuning: {optimiser: mira}}

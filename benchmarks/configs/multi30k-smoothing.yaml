# A phrase table smoothed with data made by deleting adjuncts (Arnoult and Sima'an 2012).
#   hiero-adj run benchmarks/configs/multi30k-smoothing.yaml --out runs/smoothing --set data=FOLDER
title: Smoothing by adjunct deletion on Multi30k English-French
data: ../../../shared/corpora/multi30k-en-fr

train:
  source: train.en.xz
  target: train.fr.xz
  align: train.align.xz
  parse: train.en.conllu.xz
tune: {source: tune.en, target: tune.fr}
test: {source: test.en, target: test.fr, parse: test.en.conllu.xz}
adjunct_poor: {threshold: 1.0}
evaluation: {metrics: [bleu], diagnosis: false}

defaults:
  policy: phrase
  search: {distortion_limit: 6, pop_limit: 50}
  lm: {order: 4}
  tuning: {runs: 3}

systems:
  baseline: {}
  # As in the paper's Tables 4 and 7, the smoothed systems keep the baseline's weights.
  constant:
    smoothing: {weight: 0.999, threshold: 0.7}
    weights_from: baseline
    tuning: {runs: 0}
  good-turing: {extends: constant, smoothing: {weight: good-turing}}
  good-turing-lm: {extends: good-turing, smoothing: {lm_weight: 0.999}}
  good-turing-retuned: {extends: good-turing, tuning: {runs: 3}}

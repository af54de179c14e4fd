# Multi30k English-French (Elliott et al. 2016), built and tuned as cdec's baselines were.
#   hiero-adj run benchmarks/configs/multi30k-baselines.yaml --out runs/multi30k --set data=FOLDER
# configs/multi30k-download.yaml needs no files.
title: Multi30k English-French
data: ../../../shared/corpora/multi30k-en-fr

train:
  source: train.en.xz
  target: train.fr.xz
  align: train.align.xz
  parse: train.en.conllu.xz
tune: {source: tune.en, target: tune.fr}
test: {source: test.en, target: test.fr}

defaults:
  lm: {order: 4}
  tuning: {optimiser: mira, patience: 3, pop_limit: 100}

systems:
  hiero: {policy: hiero}
  adj: {policy: adj}

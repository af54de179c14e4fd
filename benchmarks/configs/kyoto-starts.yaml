# How far the start of tuning moves a system's score: guided adj, from three starts.
#   hiero-adj run benchmarks/configs/kyoto-starts.yaml --out runs/starts --set data=FOLDER
title: Three starts of minimum risk on Kyoto
data: ../../../shared/corpora/kyoto-en-ja

train: {source: train.en.xz, target: train.ja.xz, align: train.align.xz, parse: train.en.conllu.xz}
tune: {source: tune.en, target: tune.ja, parse: tune.en.conllu.xz}
test: {from_train: 5000}
evaluation: {metrics: [bleu], diagnosis: false, trials: 1000}

defaults:
  policy: adj
  guided: true
  search: {pop_limit: 50}

systems:
  flat: {weights: flat}
  built-in: {weights: {}}
  wordy: {weights: {WordPenalty: -20}}

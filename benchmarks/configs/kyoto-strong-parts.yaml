# What the strong preset's parts are worth, on pairs held out of training. `all` adds jumps to it.
#   hiero-adj run benchmarks/configs/kyoto-strong-parts.yaml --out runs/parts --set data=FOLDER
title: The parts of the strong preset on Kyoto
data: ../../../shared/corpora/kyoto-en-ja

prepare: {source_language: en, target_language: ja}  # only to align
train: {source: train.en.xz, target: train.ja.xz, parse: train.en.conllu.xz, head: 100000}
# Kyoto's own tuning set is wordier than these pairs, and would make length decide the scores.
tune: {from_train: 1000}
test: {from_train: 3000}
evaluation: {metrics: [bleu, ribes], diagnosis: false}

defaults:
  preset: strong
  search: {pop_limit: 30}
  jumps: {parse: true}
  mbr: false
  tuning: {runs: 2, iterations: 4}

systems:
  all: {}
  no-jumps: {jumps: false}
  no-class-lm: {class_lm: false}
  neither: {class_lm: false, jumps: false, weights: {LanguageModel: 2.5}}
  no-word-choice: {word_choice: false}
  with-mbr: {mbr: true, weights_from: all, tuning: {runs: 0}}
  crossing: {crossing: [adjuncts, complements, constituents]}
  hiero-or-adj: {policy: hiero-or-adj}

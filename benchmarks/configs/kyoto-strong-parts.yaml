# What each part of the strong preset is worth, on pairs held out of training.
#   hiero-adj run benchmarks/configs/kyoto-strong-parts.yaml --out runs/parts --set data=FOLDER
# For the corpus' own links: --systems strong --set train.align=train.align.xz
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
  mbr: false
  tuning: {runs: 2, iterations: 4}

systems:
  strong: {}
  crossing: {crossing: [adjuncts, complements, constituents]}
  no-class-lm: {class_lm: false}
  no-word-choice: {word_choice: false}
  no-jumps: {jumps: false}
  with-mbr: {mbr: true, weights_from: strong, tuning: {runs: 0}}

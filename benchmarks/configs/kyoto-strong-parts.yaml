# What the strong preset's parts are worth, on pairs held out of training.
#   hiero-adj run benchmarks/configs/kyoto-strong-parts.yaml --out runs/parts --set data=FOLDER
# For eflomal's links in place of ours, add --systems base --set train.align=train.align.xz.
title: The parts of the strong preset on Kyoto
data: ../../../shared/corpora/kyoto-en-ja

prepare: {source_language: en, target_language: ja}  # only to align
train: {source: train.en.xz, target: train.ja.xz, parse: train.en.conllu.xz}
# Kyoto's own tuning set is wordier than these pairs, and would make length decide the scores.
tune: {from_train: 1000}
test: {from_train: 4000}
evaluation: {metrics: [bleu, ribes], diagnosis: false}

defaults:
  preset: strong
  search: {pop_limit: 150}
  mbr: false
  tuning: {runs: 3, iterations: 4}

systems:
  base: {}
  pop-limit-500: {search: {pop_limit: 500}}
  mbr: {mbr: true}
  no-class-lm: {class_lm: false, weights: {LanguageModel: 2.5}}
  no-word-choice: {word_choice: false}
  jumps: {jumps: {parse: true}}
  crossing: {crossing: [adjuncts, complements, constituents]}
  unguided: {guided: false}
  penalty-times-4: {tuning: {regularisation: 4}}
  penalty-over-4: {tuning: {regularisation: 0.25}}

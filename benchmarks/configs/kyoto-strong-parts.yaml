# The strong preset with each part taken out in turn, scored on pairs held out of training.
#   hiero-adj run benchmarks/configs/kyoto-strong-parts.yaml --out runs/parts --set data=FOLDER
title: The parts of the strong preset on Kyoto
data: ../../../shared/corpora/kyoto-en-ja

train: {source: train.en.xz, target: train.ja.xz, align: train.align.xz, parse: train.en.conllu.xz}
# Kyoto's own tuning set is wordier than these pairs, and would make length decide the scores.
tune: {from_train: 1000}
test: {from_train: 3000}
evaluation: {metrics: [bleu, ribes], diagnosis: false, trials: 1000}

defaults:
  preset: strong
  search: {pop_limit: 50}
  mbr: false
  # Every system starts from the weights of one pilot.
  weights_from: pilot

systems:
  pilot: {report: false}
  strong: {}
  with-mbr: {mbr: true, weights_from: strong, tuning: {runs: 0}}
  no-class-lm: {class_lm: false}
  no-word-choice: {word_choice: false}
  no-neighbours: {neighbours: false}
  no-jumps: {jumps: false}
  no-dependent-order: {dependent_order: false}
  unguided: {guided: false}
  hiero: {policy: hiero}
  shared-counts: {extraction: {whole_counts: false}}
  no-threshold: {extraction: {singleton_threshold: 0}}
  tight: {extraction: {loose: false}}
  no-parse:
    policy: hiero
    guided: false
    dependent_order: false
    word_choice: {parse: false}
    neighbours: {parse: false}
    jumps: {parse: false}
  pruned-classes: {class_lm: {prune: [0, 0, 0, 1]}}
  compact: {extends: pruned-classes, extraction: {min_count: 2}}

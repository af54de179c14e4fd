# Does letting adjuncts decide beat a length limit (Arnoult 2021, chapter 4)?
#   hiero-adj run benchmarks/configs/study-kyoto.yaml --out runs/kyoto --set data=FOLDER
#
# The protocol, which was fixed before the study ran:
# - The answer is the report's verdict on adj against hiero, in BLEU on all held-out sentences,
#   here and in study-manual.yaml. RIBES and the long sentences only describe it.
# - Adjuncts are special if crossing them is worth more than crossing the other two kinds of mark.
# - Every system has our own links, the same search, and three independent runs of the default
#   tuner from flat weights. The study runs once, and every system is reported.
title: Adjuncts against a length limit, on Kyoto English-Japanese
data: ../../../shared/corpora/kyoto-en-ja

prepare: {source_language: en, target_language: ja}  # only to align
train: {source: train.en.xz, target: train.ja.xz, parse: train.en.conllu.xz}
tune: {from_train: 1000}
test: {from_train: 5000}
evaluation: {metrics: [bleu, ribes], min_lengths: [30], diagnosis: false}

defaults:
  search: {max_span: 100, pop_limit: 30}
  tuning: {runs: 3}

systems:
  hiero: {policy: hiero}
  adj: {policy: adj}
  hiero-or-adj: {policy: hiero-or-adj}
  con: {policy: con}
  adj-guided: {policy: adj, guided: true}
  hiero-loose: {policy: hiero, extraction: {loose: true}}
  adj-loose: {extends: hiero-loose, policy: adj, baseline: hiero-loose}
  crossing-adjuncts: {policy: hiero, crossing: adjuncts}
  crossing-complements: {policy: hiero, crossing: complements}
  crossing-constituents: {policy: hiero, crossing: constituents}

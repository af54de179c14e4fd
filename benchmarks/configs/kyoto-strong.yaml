# The strong preset on Kyoto English-Japanese.
#   hiero-adj run benchmarks/configs/kyoto-strong.yaml --out runs/strong --set data=FOLDER
title: The strong preset on Kyoto
data: ../../../shared/corpora/kyoto-en-ja

prepare: {source_language: en, target_language: ja}  # only to align
train: {source: train.en.xz, target: train.ja.xz, parse: train.en.conllu.xz}
tune: {source: tune.en, target: tune.ja, parse: tune.en.conllu.xz}
test: {source: test.en, target: test.ja, parse: test.en.conllu.xz}
evaluation: {diagnosis: false}

systems:
  best: {preset: strong, tuning: {runs: 3}}

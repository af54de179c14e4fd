# The strong preset on Multi30k English-French.
#   hiero-adj run benchmarks/configs/multi30k-strong.yaml --out runs/strong --set data=FOLDER
title: The strong preset on Multi30k
data: ../../../shared/corpora/multi30k-en-fr

train: {source: train.en.xz, target: train.fr.xz, align: train.align.xz, parse: train.en.conllu.xz}
tune: {source: tune.en, target: tune.fr, parse: tune.en.conllu.xz}
test: {source: test.en, target: test.fr, parse: test.en.conllu.xz}
evaluation: {diagnosis: false}

systems:
  best: {preset: strong}

# The strong preset on Multi30k English-French.
#   hiero-adj run benchmarks/configs/multi30k-strong.yaml --out runs/strong --set data=FOLDER
extends: kyoto-strong.yaml
title: The strong preset on Multi30k
data: ../../../shared/corpora/multi30k-en-fr

prepare: {target_language: fr}
train: {target: train.fr.xz}
tune: {target: tune.fr}
test: {target: test.fr}

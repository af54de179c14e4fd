# The same on Multi30k, for the parts that Kyoto leaves in doubt.
#   hiero-adj run benchmarks/configs/multi30k-strong-parts.yaml --out runs/parts --set data=FOLDER
extends: kyoto-strong-parts.yaml
title: The parts of the strong preset on Multi30k
data: ../../../shared/corpora/multi30k-en-fr

prepare: {target_language: fr}
train: {target: train.fr.xz}
test: {from_train: 2000}
compare: [base, pop-limit-500, mbr, no-class-lm]

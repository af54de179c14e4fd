# Adjunct and argument labels on either side or both, and clustered (Arnoult and Sima'an 2015).
#   hiero-adj run benchmarks/configs/multi30k-labels.yaml --out runs/labels --set data=FOLDER
# The paper clusters the tuning set's grammar: --set systems.AA-Cu.clusters.rules=tune, and so for AA-Cn.
title: Adjunct and argument labels on Multi30k English-French
data: ../../../shared/corpora/multi30k-en-fr

train:
  source: train.en.xz
  target: train.fr.xz
  align: train.align.xz
  parse: train.en.conllu.xz
  target_parse: train.fr.conllu.xz
tune: {source: tune.en, target: tune.fr}
test: {source: test.en, target: test.fr}
evaluation: {diagnosis: false}

defaults:
  policy: hiero
  scheme: spacy-2015
  target_scheme: ud-2015
  extraction: {touching_target_gaps: false}  # the paper's section 5.1.3
  lm: {order: 4}
  search: {pop_limit: 50}
  tuning: {runs: 3}

systems:
  Hiero: {}
  Hiero-plain: {extraction: {touching_target_gaps: true}}  # as everywhere else
  AA-Src: {extraction: {labels: source}}
  AA-Trg: {extraction: {labels: target}}
  AA-Bi: {extraction: {labels: bilingual}}
  AA-Cn: {extends: AA-Bi, clusters: {size: 6, distance: normalized}}
  AA-Cu: {extends: AA-Bi, clusters: {size: 6, distance: unnormalized}}

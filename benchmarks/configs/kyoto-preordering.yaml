# A phrase-based system without preordering, with it, and with gold reorderings as the ceiling
# (Arnoult 2021, Tables 5.3 and 5.4).
#   hiero-adj run benchmarks/configs/kyoto-preordering.yaml --out runs/preordering --set data=FOLDER
title: Preordering on Kyoto English-Japanese
data: ../../../shared/corpora/kyoto-en-ja

train:
  source: train.en.xz
  target: train.ja.xz
  align: train.align.xz
  parse: train.en.conllu.xz
  head: 100000
# Gold reorderings need links, which only the training pairs have, so both sets are held out of
# those. For the thesis' own method, add --set systems.preordered.preorder.procedure=thesis.
tune: {source: train.en.xz, target: train.ja.xz, align: train.align.xz, skip: 101000, head: 1000}
test: {source: train.en.xz, target: train.ja.xz, align: train.align.xz, skip: 102000, head: 2000}

defaults:
  policy: phrase
  search: {distortion_limit: 6}
  lm: {order: 4}
  tuning: {runs: 3, pop_limit: 50}

systems:
  baseline: {}
  preordered: {preorder: {split: adjunct}}
  gold: {preorder: gold, tuning: {runs: 1}}

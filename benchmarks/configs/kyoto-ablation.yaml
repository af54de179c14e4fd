# The systems of Arnoult (2021, chapter 4), under the protocol of study-kyoto.yaml.
#   hiero-adj run benchmarks/configs/kyoto-ablation.yaml --out runs/kyoto --set data=FOLDER
# With that study's --out, it reuses that work. Each kyoto-table-*.yaml reports one table.
extends: study-kyoto.yaml
title: The thesis' systems on Kyoto English-Japanese

systems:
  hiero-span-10: {policy: hiero, search: {max_span: 10}}
  hiero-and-adj: {policy: hiero-and-adj}
  cmp: {policy: cmp}
  adj-groups: {policy: adj-groups}
  adj-groups+f: {policy: adj-groups, extraction: {adjunct_features: true}}
  adj-groups+Ax: {policy: adj-groups, extraction: {labels: adjunct-sized}}
  adj-groups+f+A: {extends: adj-groups+f, extraction: {labels: adjunct}}
  adj-groups+opt: {policy: adj-groups, extraction: {factor: true}}
  adj-groups+opt+f+A: {extends: adj-groups+f+A, extraction: {factor: true}}

compare:
  - hiero
  - hiero-span-10
  - hiero-and-adj
  - adj
  - hiero-or-adj
  - cmp
  - con
  - adj-groups
  - adj-groups+f
  - adj-groups+Ax
  - adj-groups+f+A
  - adj-groups+opt
  - adj-groups+opt+f+A

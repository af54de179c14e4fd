# Three systems as cdec's baselines were built: the plain adjunct scheme, and one run of tuning at
# the pop limit of the test. The smaller step did best in cross-validation on the tuning set.
extends: kyoto-ablation.yaml
title: Kyoto, as cdec's baselines were built
compare: [hiero-span-10, hiero, adj]
defaults:
  tuning: {pop_limit: 200, step: 0.003}
systems:
  hiero: {tuning: {runs: 1}}
  adj: {scheme: spacy-plain, tuning: {runs: 1}}

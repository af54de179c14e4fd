# Three systems as cdec's baselines were built: the plain adjunct scheme, and one run of batch MIRA
# at the pop limit of the test. The smaller step did best in cross-validation on the tuning set.
#   hiero-adj run benchmarks/configs/kyoto-baselines.yaml --out runs/baselines --set data=FOLDER
title: Kyoto, as cdec's baselines were built
data: ../../../shared/corpora/kyoto-en-ja

train: {source: train.en.xz, target: train.ja.xz, align: train.align.xz, parse: train.en.conllu.xz}
tune: {source: tune.en, target: tune.ja}
test: {source: test.en, target: test.ja}
evaluation: {max_lengths: [40]}

defaults:
  search: {max_span: 100}
  tuning: {optimiser: mira, iterations: 4, patience: 3, step: 0.003}

systems:
  hiero-span-10: {policy: hiero, search: {max_span: 10}}
  hiero: {policy: hiero}
  adj: {policy: adj, scheme: spacy-plain}

version: 1
title: Stored run
data: ..
seed: 0
skip_faulty: false
prepare:
  source_language: en
  target_language: ja
  source_tokeniser: auto
  target_tokeniser: none
  normalise: true
  lowercase: true
  max_length: 80
  max_ratio: 9.0
  symmetrisation: grow-diag-final-and
train:
  source: train.en
  target: train.ja
  align: train.align
  spans: train.spans
  skip: 0
tune:
  source: test.en
  target: test.ja
  skip: 0
test:
  source: test.en
  target: test.ja
  skip: 0
tests: {}
evaluation:
  metrics:
  - bleu
  max_lengths: []
  trials: 10
  samples: 10
systems:
  adj:
    policy: adj
    extraction:
      labels: none
      factor: false
      adjunct_features: false
      max_source_symbols: 3
      max_sentence_length: 1000
      max_sentence_rules: 5000000
    lm:
      order: 3
      prune: []
    search:
      pop_limit: 30
      rule_limit: 50
      distortion_limit: 0
    guided: false
    preorder: false
    weights:
      LanguageModel: 2.75
    tuning:
      iterations: 1
      nbest: 10
      patience: 3
      tolerance: 0.05
      epochs: 30
      step: 0.01
      seed: 0
      fixed: []
      parse_memory: 1073741824
      runs: 1
    report: true
    export: true

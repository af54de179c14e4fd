version: 1
title: Stored run
data: ..
seed: 0
skip_faulty: false
prepare:
  link_threshold: 0.4
  source_language: en
  target_language: ja
  unit: word
  source_tokeniser: auto
  target_tokeniser: none
  normalise: true
  lowercase: true
  max_length: 80
  max_ratio: 9.0
  tokeniser_version: 3
train:
  source: train.en
  target: train.ja
  align: train.align
  reverse_links: false
  links_from_one: false
  spans: train.spans
  skip: 0
tune:
  source: test.en
  target: test.ja
  reverse_links: false
  links_from_one: false
  skip: 0
test:
  source: test.en
  target: test.ja
  reverse_links: false
  links_from_one: false
  skip: 0
tests: {}
evaluation:
  metrics:
  - bleu
  max_lengths: []
  min_lengths: []
  diagnosis: true
  trials: 10
  samples: 10
systems:
  adj:
    policy: adj
    extraction:
      labels: none
      factor: false
      adjunction: false
      adjunct_features: false
      whole_counts: false
      min_count: 0
      singleton_threshold: 0.0
      lexical_threshold: 0.0
      round_scores: false
      max_phrase_length: 10
      max_target_length: 32767
      max_source_symbols: 3
      max_target_symbols: 10
      max_gaps: 2
      min_gap_length: 1
      loose: false
      touching_source_gaps: false
      touching_target_gaps: true
      abstract_rules: false
      max_sentence_length: 1000
      max_sentence_rules: 5000000
    search:
      pop_limit: 30
      rule_limit: 50
    guided: false
    preorder: false
    mbr: false
    weights:
      LanguageModel: 2.75
    tuning:
      optimiser: risk
      objective: bleu
      beta: 1.0
      regularisation: 1.0
      iterations: 1
      nbest: 100
      patience: 5
      tolerance: 0.05
      seed: 0
      fixed:
      - LanguageModel
      parse_memory: 1073741824
      runs: 1
    report: true
    export: true
    lm:
      order: 3
      prune: []
    class_lm: false
    word_choice: false
    neighbours: false
    jumps: false
    dependent_order: false
    crossing: false
    distortion_cost: false
    lexical_reordering: false

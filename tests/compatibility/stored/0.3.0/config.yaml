title: Stored run
train: {source: train.en, target: train.ja, align: train.align, spans: train.spans}
tune: {source: test.en, target: test.ja}
test: {source: test.en, target: test.ja}
prepare: {source_language: en, target_language: ja, target_tokeniser: none}
evaluation: {metrics: [bleu], trials: 10, samples: 10}
systems:
  adj:
    policy: adj
    extraction: {max_source_symbols: 3}
    lm: {order: 3}
    search: {pop_limit: 30}
    weights: {LanguageModel: 2.75}
    tuning: {iterations: 1, fixed: [LanguageModel]}
    export: true

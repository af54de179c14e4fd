extends: config.yaml
systems:
  adj:
    extra_grammars: grammar.txt
    lm: [{order: 3}, {order: 2, classes: classes.ja}]
    features: feature.py:Width
    weights: {LanguageModel2: 0.5, Width: 0.25}
    tuning: {runs: 0}

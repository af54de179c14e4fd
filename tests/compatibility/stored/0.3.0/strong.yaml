extends: config.yaml
systems:
  adj:
    preset: strong
    extraction: {round_scores: true}
    tuning: {runs: 0}

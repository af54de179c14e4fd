extends: config.yaml
systems:
  adj:
    preset: strong
    tuning: {runs: 0}

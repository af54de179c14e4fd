# Beyond the study: loose phrases and a 5-gram model. The larger grammars make the output's length
# swing between iterations, so tuning takes smaller steps and more of them.
extends: kyoto-ablation.yaml
title: Kyoto, beyond the thesis' settings
compare: [con-loose, con-loose-guided, adj-loose-guided]
systems:
  con-loose:
    policy: con
    extraction: {loose: true}
    lm: {order: 5}
    tuning: {iterations: 8, patience: 4, step: 0.003}
  con-loose-guided: {extends: con-loose, guided: true}
  adj-loose-guided: {extends: con-loose-guided, policy: adj}

# The study's best unguided policy on the tuning set, with loose phrases and a 5-gram model.
extends: kyoto-ablation.yaml
title: Kyoto, beyond the thesis' settings
compare: [con, con-loose]
systems:
  con-loose: {policy: con, extraction: {loose: true}, lm: {order: 5}}

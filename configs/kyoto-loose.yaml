# The study's best unguided policy on the tuning set, with loose phrases and a 5-gram model.
# It is not tuned: the built-in weights did better on the tuning set than a first iteration.
extends: kyoto-ablation.yaml
title: Kyoto, beyond the thesis' settings
test: {max_length: 40}
evaluation: {max_lengths: []}
compare: [con-loose]
systems:
  con-loose: {policy: con, extraction: {loose: true}, lm: {order: 5}, tuning: {runs: 0}}

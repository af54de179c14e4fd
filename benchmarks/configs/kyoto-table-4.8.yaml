# Table 4.8 of Arnoult (2021). With the --out of kyoto-ablation.yaml, it reuses that work.
extends: kyoto-ablation.yaml
title: "Table 4.8: adjunct factoring"
compare: [adj-groups, adj-groups+opt, adj-groups+opt+f+A]

# Table 4.5 of Arnoult (2021). With the --out of kyoto-ablation.yaml, it reuses that work.
extends: kyoto-ablation.yaml
title: "Table 4.5: features and labels"
compare: [adj-groups, adj-groups+f, adj-groups+Ax, adj-groups+f+A]

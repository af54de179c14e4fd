# Table 4.11 of Arnoult (2021). With the --out of kyoto-ablation.yaml, it reuses that work.
extends: kyoto-ablation.yaml
title: "Table 4.11: adjuncts, complements and constituents"
compare: [adj, cmp, con]

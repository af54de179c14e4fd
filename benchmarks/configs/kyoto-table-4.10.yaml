# Table 4.10 of Arnoult (2021). With the --out of kyoto-ablation.yaml, it reuses that work.
extends: kyoto-ablation.yaml
title: "Table 4.10: short-range and long-range rules"
compare: [hiero, hiero-and-adj, adj, hiero-or-adj]

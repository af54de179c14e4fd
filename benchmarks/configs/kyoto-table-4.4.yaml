# Table 4.4 of Arnoult (2021). With the --out of kyoto-ablation.yaml, it reuses that work.
extends: kyoto-ablation.yaml
title: "Table 4.4: extraction constraints"
compare: [hiero, adj-groups]

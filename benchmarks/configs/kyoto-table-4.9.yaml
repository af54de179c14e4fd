# Table 4.9 of Arnoult (2021). With the --out of kyoto-ablation.yaml, it reuses that work.
extends: kyoto-ablation.yaml
title: "Table 4.9: group constraints against simple ones"
compare: [hiero, adj-groups, hiero-or-adj]

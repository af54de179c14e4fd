# Table 4.3 of Arnoult (2021). With the --out of kyoto-ablation.yaml, it reuses that work.
extends: kyoto-ablation.yaml
title: "Table 4.3: the decoding span"
compare: [hiero-span-10, hiero]

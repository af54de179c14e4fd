version: 1
description: As turbo, and modifiers take the punctuation around them (Arnoult 2021, 5.3)
extends: turbo

parentheticals:
  enclosed: {label: [AMOD, NMOD, VMOD]}
  between: [["(", ")"], ["[", "]"], [",", ","], ["--", "--"]]

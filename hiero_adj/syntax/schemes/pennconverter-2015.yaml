version: 1
description: The pennconverter's labels, punctuation included (Arnoult and Sima'an 2015, Table 1)
extends: pennconverter

adjuncts:
  - {label: [ADV, APPO, PRN]}
  - {label: AMOD, not: {head: {label: ADV}}}
  - {label: PMOD, side: left}
  - {label: NMOD, not: {tag: [CC, DT, EX, POS, MD, PRP, PRP$, RP, SYM, WDT, WP, WP$, WRB]}}
  - {label: P, leaf: true}

except: []

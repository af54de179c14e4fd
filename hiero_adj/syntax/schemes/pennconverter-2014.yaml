version: 1
description: The pennconverter's labels (Arnoult and Sima'an 2014, 3.1)
extends: pennconverter

function_words:
  - tag: [CC, DT, EX, IN, POS, PRP, PRP$, RP, SYM, TO, WDT, WP, WP$, WRB]
  - label: [P, NAME, POSTHON, TITLE]

adjuncts:
  - {label: [ADV, APPO, NMOD, PRN]}
  - {label: AMOD, not: {head: {label: ADV}}}
  - {label: PMOD, side: left}

except:
  - {leaf: true, function_word: true}
  - {tag: CD}
  # Determiners, possessives and complements with "of".
  - {label: NMOD, tag: [DT, PDT, WDT, POS, PRP$, WP$]}
  - {label: NMOD, child: {tag: POS}}
  - {label: NMOD, word: of}

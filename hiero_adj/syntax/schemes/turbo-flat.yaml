version: 1
description: The Turbo parser's labels, with the trees as they are (Arnoult 2021, 3.4.1)
extends: turbo

function_words:
  tag: [CC, CD, DT, EX, IN, MD, POS, PRP, PRP$, RP, SYM, TO, WDT, WP, WP$, WRB]

coordination: {}

adjuncts: {label: [AMOD, NMOD, VMOD]}

except: {leaf: true, function_word: true}

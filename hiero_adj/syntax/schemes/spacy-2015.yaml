version: 1
description: spaCy's English labels, as near as they come to pennconverter-2015
extends: spacy

coordination: {}
parentheticals: {}

adjuncts:
  # ADV, APPO and PRN
  - {label: [advcl, appos, intj, neg, parataxis, prep]}
  # ADV, and AMOD unless it modifies an adverbial
  - {label: [advmod, npadvmod, quantmod], not: {head: {label: advmod}}}
  # NMOD
  - label: [acl, amod, compound, nmod, nummod, poss, relcl]
    not: {tag: [CC, DT, EX, POS, MD, PRP, PRP$, RP, SYM, WDT, WP, WP$, WRB]}
  - {label: punct, leaf: true}

except: []

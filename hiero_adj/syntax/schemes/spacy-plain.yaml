version: 1
description: spaCy's English labels, with modifiers as adjuncts and the trees as they are
extends: spacy

function_words:
  tag: [DT, EX, IN, POS, MD, PRP, PRP$, RP, SYM, TO, WDT, WP, WP$, WRB, "."]

coordination: {}
parentheticals: {}

adjuncts:
  label: [amod, advmod, npadvmod, nmod, compound, prep, acl, relcl, advcl, appos, conj, quantmod,
          parataxis, intj, agent]

except: {leaf: true, function_word: true}

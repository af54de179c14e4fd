version: 1
description: Penn Treebank brackets, by category and parent (Arnoult and Sima'an 2012, Table 1)
trees: penn

# The tags of words, with those that OntoNotes and Charniak's parser add.
labels: [CC, CD, DT, EX, FW, IN, JJ*, LS, MD, NN*, PDT, POS, PRP*, RB*, RP, SYM, TO, UH, VB*, WDT,
         WP*, WRB, ".", ",", ":", "``", "''", "#", $, -LRB-, -RRB-, "(", ")", ADD, AFX, AUX*, GW,
         HYPH, NFP, XX]

function_words:
  tag: [CC, DT, EX, IN, POS, PRP, PRP$, RP, SYM, TO, WDT, WP, WP$, WRB,
        ".", ",", ":", "``", "''", -LRB-, -RRB-]

# A label is a phrase's category or a word's tag, and `head` is the parent.
adjuncts:
  - {label: [ADJP, JJ, VP, S], head: {label: NP}}
  - {label: [NN, NNS, NNP, NNPS], head: {label: NP}, next: {label: [NN, NNS]}}
  - {label: PP, not: {head: {label: PP}}}
  - {label: SBAR, not: {head: {label: VP}}}
  - {label: RB, not: {head: {label: ADVP}}}
  - {label: [ADVP, PRN]}
  - {label: NP, previous: {label: ","}, next: {label: ","}}

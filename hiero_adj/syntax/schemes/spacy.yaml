version: 1
description: spaCy's English labels, with nested lists, parentheticals and numerals

# Every label that the parser writes. They serve to detect the scheme, and to warn of a wrong one.
labels: [ROOT, acl, acomp, advcl, advmod, agent, amod, appos, attr, aux, auxpass, case, cc, ccomp,
         compound, conj, csubj, csubjpass, dative, dep, det, dobj, expl, intj, mark, meta, neg,
         nmod, npadvmod, nsubj, nsubjpass, nummod, oprd, parataxis, pcomp, pobj, poss, preconj,
         predet, prep, prt, punct, quantmod, relcl, xcomp]

# The Penn tags of Arnoult (2021, 4.2.1), conjunctions and punctuation. A list of patterns matches
# if any does; the second is for parses that have universal tags only.
function_words:
  - tag: [DT, EX, IN, POS, MD, PRP, PRP$, RP, SYM, TO, WDT, WP, WP$, WRB, "."]
  - tag: [CC, ADP, AUX, CCONJ, DET, PART, PRON, PUNCT, SCONJ]

# Each conjunct takes the separators before it, and depends on the previous conjunct.
coordination:
  conjunct: {label: conj}
  separator:
    - {label: cc}
    - {label: punct, word: [",", ";", "/"]}

# A modifier takes the pair of marks around it (Arnoult 2021, 5.3).
parentheticals:
  enclosed: {label: [acl, advcl, advmod, amod, appos, intj, nmod, npadvmod, parataxis, prep, relcl]}
  between: [["(", ")"], ["[", "]"], [",", ","], ["--", "--"], ["—", "—"]]

adjuncts:
  label: [acl, advcl, advmod, agent, amod, appos, compound, conj, intj, meta, nmod, npadvmod,
          nummod, parataxis, prep, quantmod, relcl]

except: {leaf: true, function_word: true}

version: 1
description: Universal Dependencies in any language, with nested lists and parentheticals

# A label stands for its subtypes too. The last line has those of UD version 1.
labels: [root, ROOT, acl, advcl, advmod, amod, appos, aux, case, cc, ccomp, clf, compound, conj,
         cop, csubj, dep, det, discourse, dislocated, expl, fixed, flat, goeswith, iobj, list, mark,
         nmod, nsubj, nummod, obj, obl, orphan, parataxis, punct, reparandum, vocative, xcomp,
         auxpass, csubjpass, dobj, foreign, mwe, name, neg, nsubjpass, remnant]

function_words:
  - tag: [ADP, AUX, CCONJ, CONJ, DET, PART, PRON, PUNCT, SCONJ, SYM]
  - {tag: ADV, feature: [Polarity=Neg, PronType=Int, PronType=Rel]}
  # For CoreNLP's columns, which have Penn tags and no universal ones.
  - tag: [CC, DT, EX, IN, MD, POS, PRP, PRP$, RP, TO, WDT, WP, WP$, WRB]
    not: {tag: [ADJ, ADV, INTJ, NOUN, NUM, PROPN, VERB, X]}

coordination:
  conjunct: {label: conj}
  separator:
    - {label: cc}
    - {label: punct, word: [",", ";", "/", "、", "，"]}

parentheticals:
  enclosed: {label: [acl, advcl, advmod, amod, appos, discourse, nmod, obl, parataxis, vocative]}
  between: [["(", ")"], ["[", "]"], ["（", "）"], [",", ","], ["--", "--"], ["—", "—"]]

adjuncts:
  label: [acl, advcl, advmod, amod, appos, compound, conj, discourse, dislocated, list, nmod,
          nummod, obl, parataxis, vocative]

except:
  - {leaf: true, function_word: true}
  # Possessors, selected obliques, and the parts of a complex verb.
  - label: ["nmod:poss", "obl:arg", "compound:prt", "compound:lvc", "compound:svc"]

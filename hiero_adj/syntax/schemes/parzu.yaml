version: 1
description: German in the labels of ParZu and the Hamburg treebank (Foth 2005)
extends: tiger

labels: [root, adv, app, attr, aux, avz, cj, det, eth, expl, gmod, grad, kom, kon, konj, koord, neb,
         np2, obja, obja2, objc, objd, objg, obji, objp, par, part, pn, pp, pred, rel, s, subj,
         subjc, vok, zeit]

# Each conjunct or conjunction is kon and hangs on the one before. The last conjunct is cj.
coordination:
  conjunct: {label: kon}
  separator: {word: [",", ";", "/"]}

parentheticals:
  enclosed: {label: [adv, app, neb, par, pp, rel, vok]}
  between: [["(", ")"], ["[", "]"], [",", ","], ["--", "--"], ["–", "–"], ["—", "—"]]

adjuncts:
  - {label: [adv, app, attr, grad, kom, kon, neb, par, pp, rel, vok, zeit]}
  # A genitive before its noun is a possessor.
  - {label: gmod, side: right}

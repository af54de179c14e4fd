version: 1
description: German in TIGER's labels, as spaCy's models and CoNLL-2009 have them

# spaCy writes them in lower case and the treebank in upper case, with -- for punctuation.
any_case: true
labels: [root, "--", ac, adc, ag, ams, app, avc, cc, cd, cj, cm, cp, cvc, da, dep, dh, dm, ep, hd,
         ju, mnr, mo, ng, nk, nmc, oa, oa2, oc, og, op, par, pd, pg, ph, pm, pnc, punc, punct, rc,
         re, rs, sb, sbp, sp, svp, uc, vo]

# Tags of the STTS, and then universal ones.
function_words:
  - tag: [AP*, ART, KO*, PAV, PD*, PI*, PP*, PREL*, PRF, PROAV, PROP, PTK*, PW*, $*]
  - tag: [ADP, AUX, CCONJ, DET, PART, PRON, PUNCT, SCONJ]

strays: {tag: [$*, PUNCT]}

# A conjunction usually heads the conjunct after it.
coordination:
  conjunct:
    - {label: cd, leaf: false}
    - {label: cj, not: {head: {label: cd}}}
  separator:
    - {label: cd, leaf: true}
    - {word: [",", ";", "/"]}

parentheticals:
  enclosed: {label: [app, dm, mnr, mo, par, rc, vo]}
  between: [["(", ")"], ["[", "]"], [",", ","], ["--", "--"], ["–", "–"], ["—", "—"]]

adjuncts:
  - {label: [ams, app, cc, dm, mnr, mo, par, pg, rc, sbp, vo]}
  - {conjunct: true}
  # A genitive before its noun is a possessor.
  - {label: ag, side: right}
  # nk also labels determiners, and the noun under a preposition. The treebank hangs that noun's
  # adjectives on the preposition too.
  - {label: nk, not: [{tag: [ART, PDAT, PIAT, PIDAT, PPOSAT, DET]}, {head: {tag: [AP*, ADP]}}]}
  - {label: nk, tag: [ADJA, CARD], later: {label: nk}}

except: {leaf: true, function_word: true}

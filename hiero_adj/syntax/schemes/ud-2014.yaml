version: 1
description: The French criteria of Arnoult and Sima'an (2014, 3.2), carried over to UD's labels
extends: ud

# Candito et al. (2010) label a noun's prepositional phrases dep, not mod, so they are arguments.
adjuncts:
  label: [acl, advcl, advmod, amod, appos, compound, nmod, obl, parataxis]

except:
  - {leaf: true, tag: [ADP, AUX, CCONJ, DET, PRON, PUNCT, SCONJ]}
  - {tag: NUM}
  - {label: ["obl:arg", "obl:agent"]}
  - {label: nmod, child: {label: case}}

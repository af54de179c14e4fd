version: 1
description: Universal Dependencies, as near as they come to candito-2015
extends: ud

coordination: {}
parentheticals: {}

adjuncts:
  - {label: [acl, advcl, advmod, amod, appos, discourse, nmod, obl, parataxis, vocative]}
  - {label: punct, leaf: true}

except:
  - {label: ["nmod:poss", "obl:arg", "obl:agent"]}
  # The French converter labels a noun's prepositional phrases dep, not mod.
  - {label: nmod, child: {label: case}}

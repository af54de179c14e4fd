version: 1
description: The French labels, punctuation included (Arnoult and Sima'an 2015, Table 1)
extends: candito

adjuncts:
  - {label: [mod, mod_rel, mod_loc]}
  - {label: ponct, leaf: true}

except: []

version: 1
description: The French labels of Candito et al. 2010 (Arnoult and Sima'an 2014, 3.2)
extends: candito

function_words:
  - tag: [C, CC, CS, CL, CLO, CLR, CLS, P, P+D, P+PRO, D, DET, DETWH, PRO, PROREL, PROWH, PONCT]
  - label: [aux_tps, aux_pass]

adjuncts: {label: [mod, mod_rel, mod_loc]}

except:
  - {leaf: true, function_word: true}
  - {feature: s=card}

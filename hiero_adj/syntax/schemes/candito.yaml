version: 1
description: The French labels of Candito et al. 2010 (Arnoult 2021, 3.4.1)

labels: [root, a_obj, aff, arg*, ato, ats, aux_*, comp, coord, de_obj, dep, dep_coord, det,
         missinghead, mod, mod_*, obj, obj1, p_obj*, ponct, prep, sub, suj*]

# The coarse tags, and the fine tags that they cover, for files that have only those.
function_words:
  tag: [C, CC, CS, CL, CLO, CLR, CLS, P, P+D, P+PRO, D, DET, DETWH, PRO, PROREL, PROWH, PONCT, PUNCT]

# Hand-corrected treebanks write mod_loc for some of what the converter calls mod.
adjuncts:
  - {label: [mod, mod_rel, mod_loc]}
  - {label: dep, head: {tag: [N, NC, NPP]}}

except: {leaf: true, function_word: true}

version: 1
description: The pennconverter's labels (Arnoult 2021, 3.4.1)

labels: [ROOT, ADV, AMOD, APPO, BNF, CC, CONJ, COORD, DEP*, DIR*, DTV, EXT*, GAP*, HMOD, HYPH, IM,
         IOBJ, LGS, LOC*, MNR*, NAME, NMOD, OBJ, OPRD, P, PMOD, POSTHON, PRD*, PRN, PRP, PRT, PUT,
         SBJ, SUB, SUFFIX, TITLE, TMP, VC, VMOD, VOC]

function_words:
  tag: [CC, CD, DT, EX, IN, MD, POS, PRP, PRP$, RP, SYM, TO, WDT, WP, WP$, WRB]

adjuncts: {label: [ADV, APPO, AMOD, NMOD]}

except: {leaf: true, function_word: true}

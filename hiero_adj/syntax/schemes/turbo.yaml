version: 1
description: The Turbo parser's labels, with nested lists (Arnoult 2021, 4.2.1)

labels: [ROOT, AMOD, DEP, NMOD, OBJ, P, PMOD, PRD, SBAR, SUB, VC, VMOD]

function_words:
  tag: [DT, EX, IN, POS, MD, PRP, PRP$, RP, SYM, TO, WDT, WP, WP$, WRB, "."]

# The parser has no label for conjuncts. It hangs a list of nouns on its last member, and a list of
# verbs or clauses on its first.
coordination:
  final_conjunction: {tag: CC}
  conjunct:
    - {previous: {tag: CC}, not: [{tag: CC}, {label: P}]}
    - {tag: VB*, head: {tag: VB*}, previous: {word: [",", ";"]}, later: {tag: CC}}
  separator:
    - {tag: CC}
    - {word: [",", ";"]}

adjuncts:
  - {label: [AMOD, NMOD, VMOD, P]}
  - {conjunct: true}

except:
  - {leaf: true, function_word: true}
  # The possessor in a genitive.
  - {next: {tag: POS}}

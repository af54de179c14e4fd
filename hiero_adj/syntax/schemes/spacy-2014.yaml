version: 1
description: The English criteria of Arnoult and Sima'an (2014, 3.1), carried over to spaCy's labels
extends: spacy

# Conjuncts, numerals and agents have labels of their own in the pennconverter, and are arguments.
adjuncts:
  label: [acl, advcl, advmod, amod, appos, compound, neg, nmod, npadvmod, parataxis, prep, relcl]

except:
  - {leaf: true, function_word: true, not: {label: neg}}
  - {tag: CD}
  - {label: prep, word: of}
  - {label: compound, tag: [NNP, NNPS], head: {tag: [NNP, NNPS]}}
  - {label: advmod, head: {label: advmod}}

version: 1
description: CCG derivations, with X/X and X\X as adjuncts (Arnoult 2021, 3.4.1)
trees: ccg

# A label is a category. The roles are modifier, determiner, argument, punctuation and conjunction.
function_words: {feature: [Role=determiner, Role=punctuation, Role=conjunction]}

adjuncts: {feature: Role=modifier}

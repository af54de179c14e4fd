version: 1
extends: ud
adjuncts: {label: [amod]}

format: hiero-adj label clusters
version: 1
clusters:
  K1: [C, P]
  K2: [A]

# Spanish into a language of AmericasNLP 2021 (Mager et al. 2021), with the base install alone.
# Copy its train, dev and test files into a folder, with .target as the ending of its own side:
#   hiero-adj run configs/americasnlp.yaml --set data=FOLDER --out runs/bribri
prepare: {source_language: es, target_language: mul}
train: {source: train.es, target: train.target}
tune: {source: dev.es, target: dev.target, head: 400}
test: {source: test.es, target: test.target}
evaluation: {metrics: [chrf], diagnosis: false}
defaults:
  preset: strong
  mbr: false  # it would choose by BLEU
  search: {max_span: 10, pop_limit: 50}
  tuning: {objective: chrf, runs: 1}
systems:
  balanced: {}
  padded: {tuning: {beta: 2}}  # the task's own chrF favours recall, so this one writes too much

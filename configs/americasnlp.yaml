# Spanish into a language of AmericasNLP 2021 (Mager et al. 2021), with the base install alone.
# Copy that language's train and dev files into a folder, with the target's ending as .target:
#   hiero-adj run configs/americasnlp.yaml --set data=FOLDER --out runs/bribri
#   hiero-adj translate runs/bribri < test.es > test.output
prepare: {source_language: es, target_language: mul}
train: {source: train.es, target: train.target}
tune: {source: dev.es, target: dev.target, head: 400}
test: {source: dev.es, target: dev.target, skip: 400}
evaluation: {metrics: [chrf], diagnosis: false}
systems:
  strong:
    preset: strong
    mbr: false  # it chooses by BLEU
    search: {max_span: 10, pop_limit: 50}
    tuning: {objective: chrf, beta: 2, runs: 1}  # the task's chrF weighs recall twice

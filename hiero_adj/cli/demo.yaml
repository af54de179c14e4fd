# Three grammars from one corpus, each tuned three times, tested and compared with the first.
# Add a system and run this file again: only the new system is built.
title: Demo on a generated sample

train: {source: train.en, target: train.ja, align: train.align, parse: train.en.conllu}
tune: {source: tune.en, target: tune.ja, head: 50}
test: {source: test.en, target: test.ja}

evaluation: {metrics: [bleu, chrf]}

defaults:
  lm: {order: 4}
  search: {max_span: 100, pop_limit: 50}  # one span limit, so that only the policies differ

systems:
  hiero: {policy: hiero}                # rules from phrases of at most ten words
  adj: {policy: adj}                    # at most ten words, not counting adjuncts
  hiero-or-adj: {policy: hiero-or-adj}  # either

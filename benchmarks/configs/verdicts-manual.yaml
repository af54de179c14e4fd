# The same twelve runs, on raw text.
extends: verdicts-kyoto.yaml
title: Python's manual in English and Japanese, adj against itself
data: ../../../shared/corpora/python-manual-en-ja

prepare: {source_language: en, target_language: ja}
train: {align: null, parse: null, head: null}
test: {from_train: 3000}
tune: {from_train: null, source: tune.en, target: tune.ja}

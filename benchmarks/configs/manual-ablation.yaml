# The systems of kyoto-ablation.yaml, on the corpus of study-manual.yaml.
#   hiero-adj run benchmarks/configs/manual-ablation.yaml --out runs/manual --set data=FOLDER
extends: kyoto-ablation.yaml
title: The thesis' systems on Python's manual in English and Japanese
data: ../../../shared/corpora/python-manual-en-ja

prepare: {source_model: en_core_web_sm}
train: {parse: null}
tune: {from_train: null, source: tune.en, target: tune.ja}
test: {from_train: null, source: test.en, target: test.ja, documents: test.doc}

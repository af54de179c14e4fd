# The same study on technical text, from raw files. Its intervals resample whole documents.
#   hiero-adj run benchmarks/configs/study-manual.yaml --out runs/manual --set data=FOLDER
extends: study-kyoto.yaml
title: Adjuncts against a length limit, on Python's manual in English and Japanese
data: ../../../shared/corpora/python-manual-en-ja

prepare: {source_model: en_core_web_sm}
train: {parse: null}
tune: {from_train: null, source: tune.en, target: tune.ja}
test: {from_train: null, source: test.en, target: test.ja, documents: test.doc}

# From nothing to a tuned ablation on Multi30k English-French (Elliott et al. 2016, 2017; for
# research and education only). The text is downloaded, then aligned and parsed here.
#   pip install '.[prepare]' && python -m spacy download en_core_web_sm
#   hiero-adj run configs/multi30k-download.yaml --out runs/multi30k
title: Multi30k English-French
prepare: {source_language: en, target_language: fr}

train:
  tokenised: true
  source:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/train.lc.norm.tok.en
    sha256: 08925f8e0572bcd5a006702fc5fe20e2d77c6917d4eebd576fc20de6693c2119
  target:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/train.lc.norm.tok.fr
    sha256: 8fa41bb718412bcb7c5dfa58603842810a01543eae86a51279f9886b901266e1
tune:
  tokenised: true
  source:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/val.lc.norm.tok.en
    sha256: 46573ce391ae227f1c72f873392436a20ef18e0a6d518098cfbd70b77c8572ec
  target:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/val.lc.norm.tok.fr
    sha256: b303e301aa21fe7822a846b2b3fb2d5a1121ec807cd5b1d006fb7b2b5507168a
test:
  tokenised: true
  source:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/test_2016_flickr.lc.norm.tok.en
    sha256: 5b7f32627cf99eced828311b955dae9800bb52bc8b91cf8b6526829e605b29d2
  target:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/test_2016_flickr.lc.norm.tok.fr
    sha256: 1463bd5960f9bfe098ec3cd752d3df0c49c84dc646fb518964a29232658cd836

defaults:
  lm: {order: 4}
  search: {max_span: 100, pop_limit: 50}
  tuning: {runs: 3}

systems:
  hiero: {policy: hiero}
  adj: {policy: adj}
  hiero-or-adj: {policy: hiero-or-adj}

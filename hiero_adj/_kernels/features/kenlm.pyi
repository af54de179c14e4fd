from hiero_adj._kernels.features.ngram import NgramLookup
from hiero_adj.lm.kenlm_package import KenlmTable

class KenlmLookup(NgramLookup):
    def __init__(self, table: KenlmTable) -> None: ...

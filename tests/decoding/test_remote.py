import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest

from hiero_adj.decoding import Decoder, decode_on, guide
from hiero_adj.decoding.weights import read_weights
from hiero_adj.support.errors import InputError
from hiero_adj.syntax import MarkedSpans


def test_workers_give_the_local_results_and_errors(toy):
    lines = ["the black cat sleeps", "", "Tom 's cat"] * 20
    lines += guide(lines[:1], MarkedSpans.from_sentences(["A:2-4"]), "adj-groups")
    local = Decoder(**toy).nbest_all(lines, 5, derivations=True)
    system = toy | {"weights": read_weights(toy["weights"])}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        remote = decode_on(pool, lines, **system, size=5, derivations=True)
        assert [list(found) for found in remote] == [list(found) for found in local]
        with pytest.raises(InputError, match="weights"):
            list(decode_on(pool, lines, grammar=toy["weights"], lm=toy["lm"]))

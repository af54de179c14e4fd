import re

import pytest

from hiero_adj.decoding import Decoder, SearchSettings
from hiero_adj.grammar import load_grammar
from hiero_adj.lm import load_lm
from tests.twins.lm import format_arpa

RULES = """\
[X] ||| cat ||| chat ||| EgivenF=-0.25 ||| 0-0
[X] ||| cat ||| matou ||| EgivenF=-2 ||| 0-0
[X] ||| black ||| noir ||| EgivenF=-0.5 ||| 0-0
[X] ||| the ||| le ||| EgivenF=-0.5 ||| 0-0
[X] ||| sleeps ||| dort ||| EgivenF=-0.25 ||| 0-0
[X] ||| the [X,1] cat ||| le chat [X,1] ||| EgivenF=-0.5 LongRange=0.25 ||| 0-0 2-1
[X] ||| [X,1] 's [X,2] ||| le [X,2] de [X,1] ||| EgivenF=-1 ||| 1-2
"""
WEIGHTS = "EgivenF 1\nLanguageModel 1\nGlue -0.5\nPassThrough -10\n"


@pytest.fixture(scope="session")
def write_lm(tmp_path_factory):
    def write(model, order):
        path = tmp_path_factory.mktemp("lm") / "model.arpa"
        path.write_text(format_arpa(model, order))
        return path

    return write


@pytest.fixture(scope="session")
def toy(tmp_path_factory, write_lm):
    """The paths of a tiny English-French system, by option."""
    folder = tmp_path_factory.mktemp("toy")
    (folder / "grammar.txt").write_text(RULES)
    (folder / "weights").write_text(WEIGHTS)
    words = re.findall(r"\S+", "<unk> <s> </s> le chat matou noir dort de")
    model = {(word,): (-1, -0.25) for word in words} | {("chat", "noir"): (-0.25, 0)}
    paths = {"grammar": folder / "grammar.txt", "lm": write_lm(model, 2)}
    return paths | {"weights": folder / "weights"}


@pytest.fixture(scope="session")
def kyoto(shared):
    """The reference system, at span 10, and its 100 sentences."""
    folder = shared / "reference/decoder"
    decoder = Decoder(
        load_grammar(folder / "grammar.txt.xz"),
        load_lm(folder / "lm.arpa.xz", cache=False),
        folder / "weights",
        settings=SearchSettings(max_span=10),
    )
    return decoder, (folder / "input.en").read_text().split("\n")[:-1]

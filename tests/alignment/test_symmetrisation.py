import random

import pytest

from hiero_adj.alignment.symmetrisation import METHODS, symmetrise
from hiero_adj.corpus import Links, read_links
from tests.twins.symmetrisation import symmetrised


@pytest.mark.parametrize("method", METHODS)
def test_the_kernel_equals_its_twin(method):
    rng = random.Random(7)
    forward, reverse = (
        [
            [(rng.randrange(6), rng.randrange(6)) for _ in range(rng.randrange(12))]
            for _ in range(500)
        ]
        for _ in range(2)
    )
    links = symmetrise(Links.from_sentences(forward), Links.from_sentences(reverse), method=method)
    assert list(links) == [
        symmetrised(*pair, method) for pair in zip(forward, reverse, strict=True)
    ]


@pytest.mark.parametrize("method", ["grow-diag", "grow-diag-final", "grow-diag-final-and"])
def test_the_links_are_those_of_atools(shared, method):
    folder = shared / "reference/symmetrize"
    links = symmetrise(
        read_links(folder / "forward"), read_links(folder / "reverse"), method=method
    )
    assert list(links) == list(read_links(folder / method))


def test_the_command_can_swap_the_second_direction(cli, tmp_path):
    (tmp_path / "forward").write_text("0-1 2-2\n\n")
    done = cli("symmetrise", tmp_path / "forward", "-", "--swap", stdin="1-0\n\n")
    assert done.stdout == "0-1 2-2\n\n"

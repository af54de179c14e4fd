import random

import pytest

from hiero_adj.alignment.symmetrisation import METHODS, majority
from hiero_adj.corpus import Links, read_links
from hiero_adj.preparation import symmetrisation, symmetrise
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


@pytest.mark.parametrize("count", [2, 3, 5])
def test_a_link_stays_if_more_than_half_of_the_runs_have_it(count, monkeypatch):
    monkeypatch.setattr(symmetrisation, "_PAIRS_IN_A_CALL", 7)
    rng = random.Random(count)
    cells = [(i, j) for i in (0, 1, 32_000) for j in (0, 32_000)]
    runs = [[rng.sample(cells, rng.randrange(6)) for _ in range(50)] for _ in range(count)]
    assert list(majority([Links.from_sentences(run) for run in runs])) == [
        [cell for cell in cells if 2 * sum(cell in links for links in pair) > count]
        for pair in zip(*runs, strict=True)
    ]

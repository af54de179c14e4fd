import pytest

from hiero_adj.grammar import load_grammar, write_grammar


@pytest.fixture
def load(tmp_path):
    """Loads a grammar given as lines."""

    def run(*lines, **options):
        path = tmp_path / "grammar"
        path.write_bytes("".join(f"{line}\n" for line in lines).encode())
        return load_grammar(path, **options)

    return run


@pytest.fixture
def save(tmp_path):
    """Writes a Grammar, and gives the path."""

    def run(grammar, name, **options):
        path = tmp_path / name
        assert write_grammar(grammar.header, grammar.batches(), path, **options) == len(grammar)
        return path

    return run

import json
import logging

import pytest

from hiero_adj.cli._main import main
from hiero_adj.syntax import read_trees
from hiero_adj.syntax.trees import Trees
from tests.analysis.builders import tree

SPANS = "--source-spans s.spans --target-spans t.spans --align align"
PARSES = "--source-parse s.conllu --target-parse t.conllu --align align"


def conllu(*sentences):
    return "\n".join(Trees.from_sentences(map(tree, sentences)).lines()) + "\n"


FILES = {
    "s.conllu": conllu(
        "red/2/ADJ/amod cars/0/NOUN/root", "trade/2/NOUN/compound union/0/NOUN/root"
    ),
    "t.conllu": conllu("autos/0/NOUN/root rouges/1/ADJ/amod", "syndicat/0/NOUN/root"),
    "s.spans": "C:0-2 A:0-1\nC:0-2 A:0-1\n",
    "t.spans": "C:0-2 A:1-2\nC:0-1\n",
    "align": "0-1 1-0\n0?0 1-0\n",
    "far.align": "0-1 1-0\n0-5\n",
    "none.align": "0-1 1-0\n\n",
    "short.align": "0-1 1-0\n",
    "naacl": "1 1 2 S\n1 2 1 S\n",
    "pairs": "0-1=1-2\n\n",
    "bad.pairs": "0-1:1-2\n\n",
    "far.spans": "A:0-1\nA:0-9\n",
    "penn": "(NP (JJ red) (NNS cars))\n(NP (NN trade) (NN union))\n",
    "empty": "",
}


@pytest.fixture
def analyze(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    logger = logging.getLogger("hiero_adj")
    monkeypatch.setattr(logger, "handlers", [])
    monkeypatch.setattr(logger, "level", logger.level)
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)

    def run(command, status=0):
        measure, *options = command.split(" --")
        last = {option.split(" ")[0]: option for option in options}  # a case overrides PARSES
        code = main(["analyze", *" --".join([measure, *last.values()]).split(" ")])
        out, err = capsys.readouterr()
        assert code == status, err
        return err if status else json.loads(out) if "--json" in command else out

    return run


@pytest.mark.parametrize("files", [SPANS, PARSES, f"{PARSES} --source-parse penn"])
def test_pairing_gives_six_percentages_each_way(analyze, files):
    result = analyze(f"pairing {files} --json -q")
    none = dict.fromkeys(["null", "div", "we-nm", "we-11", "eq-nm", "eq-11"], 0)
    assert result["source_to_target"] == none | {"div": 50, "eq-11": 50}
    assert result["target_to_source"] == none | {"eq-11": 100}


@pytest.mark.parametrize("links", ["--sure-only", "--align none.align", "--align naacl"])
def test_an_adjunct_without_links_is_null(analyze, links):
    assert analyze(f"pairing {SPANS} {links} --json")["source_to_target"]["null"] == 50


@pytest.mark.parametrize("files", [PARSES, f"{PARSES} --source-parse penn"])
def test_divergence_writes_trees_that_it_can_read(analyze, files):
    result = analyze(f"divergence {files} --json --altered out")
    assert result["source_to_target"] == {"baseline": 50, "remove": 50, "merge": 100, "swap": 100}
    assert [word.form for word in read_trees("out.source.conllu")[1]] == ["trade+union"]
    files = "--source-parse out.source.conllu --target-parse out.target.conllu --align out.align"
    assert analyze(f"divergence {files} --json")["source_to_target"]["baseline"] == 100


def test_a_faulty_pair_is_skipped_on_request_and_keeps_its_place(analyze):
    result = analyze(f"divergence {PARSES} --align far.align --skip-faulty --json --altered out")
    assert (result["pairs"], result["skipped"]) == (1, 1)
    assert read_trees("out.source.conllu").lengths.tolist() == [2, 0]


def test_synchrony_writes_tables_a_page_and_scores(analyze, tmp_path):
    extras = "--source-gold s.spans --target-gold t.spans --gold-pairs pairs"
    out = analyze(f"synchrony {PARSES} {extras} --html page.html --scores scores --examples 1")
    page = (tmp_path / "page.html").read_text()
    for title in ("on one side", "on both sides", "gold spans, target", "Commonest projections"):
        assert title in out
        assert title in page
    assert "[red] cars" in out
    assert (tmp_path / "scores").read_text() == "0.8889\t2\t2\n0.3333\t0\t1\n"


def test_a_scheme_is_compared_with_gold_without_links(analyze):
    result = analyze("synchrony --source-parse s.conllu --source-gold s.spans --json")
    assert result["gold"]["source"]["strict"]["adjunct"]["labelled"]["f1"] == 100


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"divergence {PARSES} --align far.align", "far.align, line 2: the link 0-5 is out of"),
        (f"pairing {SPANS} --align short.align", "short.align, line 2: it ends after 1"),
        (f"pairing {PARSES} --source-spans far.spans", "far.spans, line 2: the span A:0-9"),
        (f"pairing {SPANS} --source-scheme ud", "a scheme needs a parse"),
        (f"pairing {SPANS} --lengths 9,3", "lengths must"),
        (f"pairing {SPANS} --align missing", "missing: No such file"),
        (f"pairing {SPANS} --html align/page.html", "align"),
        ("pairing --source-spans s.spans --align align", "for each side"),
        ("pairing --source-spans empty --target-spans empty --align empty", "no sentence pair"),
        (f"synchrony {SPANS} --gold-pairs bad.pairs", "bad.pairs, line 1: '0-1:1-2' is not a pair"),
        ("synchrony --source-spans s.spans", "--align is required"),
        ("synchrony --align align", "needs a parse or marked spans"),
    ],
)
def test_bad_input_is_named(analyze, command, message):
    assert message in analyze(command, status=2)


def test_most_edges_match_in_the_parallel_treebanks_once_function_words_go(
    analyze, shared, tmp_path
):
    (tmp_path / "pud").symlink_to(shared / "corpora/pud/aligned-en-fr")
    result = analyze(
        "divergence --source-parse pud/en.conllu.xz --target-parse pud/target.conllu.xz "
        "--align pud/alignment.json.xz --samples 0 --json"
    )["source_to_target"]
    assert result["baseline"] < 50 < result["remove"] < result["merge"] < result["swap"]

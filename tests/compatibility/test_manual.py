"""What a release's manual shows keeps working: manual/RELEASE has what that release added.

The examples run on a small sample, under the file names that the manual uses.
"""

import argparse
import importlib
import inspect
import re
import shlex
import shutil
import sys
from contextlib import ExitStack, chdir, redirect_stdout
from functools import reduce
from pathlib import Path

import pytest

import hiero_adj as ha
from hiero_adj import evaluation, extraction, features, syntax
from hiero_adj.cli._main import _parser, main
from hiero_adj.corpus.sample import write_sample
from hiero_adj.evaluation.metrics import METRICS

RELEASES = sorted(Path(__file__).with_name("manual").iterdir())
PAIRS = {"train": 30, "tune": 4, "test": 4}
EXTRAS = {"preparation": ["en_core_web_sm", "fugashi"]}
# These need a cluster, a download, another program or a corpus of their own, and are only parsed.
ELSEWHERE = re.compile(
    r"configs/|slovene|--scheduler|comet-score|--peer-config|pack\.weights|\.tmx|\.tsv|\.xml"
    r"|en\.gold|more\.yaml|raw\.yaml|runs/raw| prepare |train/source"
)
# Removed on purpose, each with an upgrade step in the changelog. Removed keys are in DROPPED_KEYS.
REMOVED_OPTIONS = {"hiero-adj prepare --symmetrisation", "hiero-adj prepare --aligner-runs"}
CORPUS = "--source train.en --target train.ja --align train.align"
STUDY = """
train: {source: train.en, target: train.ja, align: train.align, parse: train.en.conllu}
test: {source: test.en, target: test.ja}
systems: {adj: {policy: adj, tuning: {runs: 0}}}
"""
MADE = f"""
hiero-adj lm --text train.ja -o lm.arpa
hiero-adj extract {CORPUS} -o grammar.pack
hiero-adj extract {CORPUS} --policy phrase -o phrases
hiero-adj extract {CORPUS} --format moses -o rule-table.gz
hiero-adj orientations {CORPUS} -o reordering.gz
hiero-adj annotate train.en.conllu --text train.en > pair.spans
hiero-adj decode --grammar grammar.pack --lm lm.arpa --forests test.forests < test.en > adj.out
hiero-adj run study.yaml --out runs/multi30k
hiero-adj run study.yaml --out runs/study
hiero-adj train jumps {CORPUS} -o jumps.model
hiero-adj train class_lm --target train.ja -o C
"""
COPIES = {
    "train.en": "pair.en raw.en",
    "train.ja": "train.fr pair.ja raw.ja",
    "train.align": "links pair.align forward.align reverse.align",
    "train.en.conllu": "en.conllu",
    "train.fr.conllu": "fr.conllu",
    "test.en": "new.en held-out.en",
    "test.ja": "test.fr held-out.ja ref.0 ref.1",
    "study.yaml": "spans.yaml",
    "lm.arpa": "MODEL fr.arpa ja.arpa news.arpa talks.arpa classes.arpa small.arpa large.binary",
    "grammar.pack": "G adj.grammar my.grammar news.grammar terms.txt",
    "phrases": "old.table new.table smoothed.table",
    "reordering.gz": "old.reordering new.reordering",
    "weights": "W my.weights",
    "adj.out": "hiero.out hiero.1 hiero.2 hiero.3 adj.1 adj.2 adj.3",
}


def listed(name, releases=RELEASES):
    """The two halves of each line of a file, in each release that has it."""
    files = (file for each in releases for file in each.glob(name))
    lines = [line for file in files for line in file.read_text().splitlines()]
    return [line.split(": ", 1) for line in lines if not line.startswith("#")]


def python_pages():
    for release in RELEASES:
        for page in (release / "python.md").read_text(encoding="utf-8").split("\n## ")[1:]:
            name = page.split()[0]
            blocks = re.findall(r"```python\n(.*?)```", page, re.S)
            yield pytest.param(name, blocks, id=f"{release.name}-{name}")


def command_pages():
    for release in RELEASES:
        found = listed("commands.txt", [release])
        for page in dict(found):
            lines = [line for name, line in found if name == page]
            yield pytest.param(lines, id=f"{release.name}-{page}")


def split_command(line):
    """A command's arguments, and the files for its standard input and output."""
    line = re.sub(r"^echo .* \| (.*)", r"\1 < test.en", line)
    rest = "--align links -o out" if line.endswith("...") else CORPUS
    line = line.replace("... --policy 'h", "... --parse en.conllu -o out --policy 'h")
    line = line.replace("... --policy hiero", "... --parse en.conllu --policy hiero")
    if "clustered.grammar" in line:
        rest += " --parse en.conllu --target-parse fr.conllu"
    words, files = shlex.split(line.replace("...", rest))[1:], {}
    while words[-2] in ("<", ">"):
        files[words[-2]], words = words[-1], words[:-2]
    return words, files.get("<", "test.en"), files.get(">", "printed")


def run_command(line):
    words, source, target = split_command(line)
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(stack.enter_context(open(target, "w"))))
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setattr(sys, "stdin", stack.enter_context(open(source)))
        assert main(words) == 0, line


def flat_parse(line):
    rows = (f"{i}\t{w}\t_\tX\t_\t_\t{i - 1}\tnmod\t_\t_\n" for i, w in enumerate(line.split(), 1))
    return "".join(rows).replace("0\tnmod", "0\troot", 1) + "\n"


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    write_sample(folder)
    for path in folder.iterdir():
        end = "\n\n" if path.suffix == ".conllu" else "\n"
        kept = path.read_text().split(end)[: PAIRS[path.name.split(".")[0]]]
        path.write_text(end.join([*kept, ""]))
    targets = (folder / "train.ja").read_text()
    (folder / "train.fr.conllu").write_text("".join(map(flat_parse, targets.splitlines())))
    (folder / "word.classes").write_text("".join(f"{w} {w}\n" for w in set(targets.split())))
    (folder / "weights").write_text("LanguageModel 1\nEgivenF 0.5\nWordPenalty -1\n")
    (folder / "study.yaml").write_text(STUDY)
    python = (RELEASES[0] / "python.md").read_text(encoding="utf-8")
    (folder / "swaps.py").write_text(re.search(r"## decoding\s+```python(.*?)```", python, re.S)[1])
    with chdir(folder):
        for line in MADE.strip().splitlines():
            run_command(line)
        for name, copies in COPIES.items():
            for copy in copies.split():
                shutil.copy(name, copy)
    return folder


@pytest.fixture
def in_sample(sample, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(sample, tmp_path / "work", symlinks=True))


@pytest.mark.parametrize(("page", "blocks"), list(python_pages()))
def test_the_python_examples_run(page, blocks, in_sample):
    if page == "clusters":
        pytest.skip("needs SLURM; names.txt has its calls")
    for module in EXTRAS.get(page, ()):
        pytest.importorskip(module)
    sources, references = (Path(name).read_text().splitlines() for name in ("test.en", "test.ja"))
    names = {
        "__name__": "example",
        "decoder": ha.Decoder("grammar.pack", "lm.arpa"),
        "new_weights": {"LanguageModel": 1},
        "outputs": {"hiero": sources, "adj": references},
        "references": references,
        "sources": sources,
    }
    for block in blocks:
        exec(block, names)
    for value in names.values():
        if getattr(value, "__module__", "") == "example":
            use_users_code(value, sources[0])


def use_users_code(value, sentence):
    """An example that defines a feature, a metric or a policy does not show it at work."""
    if not inspect.isclass(value):
        return
    data = ha.read_annotated_corpus("train.en", "train.ja", "train.align", parse="en.conllu")
    if issubclass(value, extraction.Policy):
        assert ha.extract_grammar(data.corpus, "out", policy=value(), spans=data.spans).rules
    elif issubclass(value, evaluation.SentenceMetric):
        assert ha.score([sentence], [[sentence]], metrics=[value()])
    elif issubclass(value, features.RuleFeature | features.SpanFeature):
        decoder = ha.Decoder("grammar.pack", "lm.arpa", features=[value()])
        assert getattr(value, "needs_parse", False) or decoder.translate(sentence).text


@pytest.mark.parametrize("lines", list(command_pages()))
def test_the_command_lines_run(lines, in_sample):
    for line in lines:
        if ELSEWHERE.search(line):
            words = split_command(line)[0]
            _parser(words[0]).parse_args(words)
        else:
            run_command(line)


@pytest.mark.parametrize(
    ("package", "names"), listed("names.txt"), ids=lambda text: text.split()[0]
)
def test_the_names_in_the_prose_take_the_parameters_shown(package, names):
    module = importlib.import_module(package)
    for name, shown in re.findall(r"([\w.]+)(?:\((.*?)\))?", names):
        assert name.split(".")[0] in module.__all__
        value = reduce(getattr, name.split("."), module)
        if shown:
            words = shown.split(",")
            named = {word[:-1]: None for word in words if word != "_"}
            inspect.signature(value).bind_partial(*[None] * words.count("_"), **named)


def test_every_command_keeps_its_options_and_their_choices():
    lost = []
    for command, options in listed("options.txt"):
        parser = _parser(next(iter(command.split()[1:]), None))
        for word in command.split()[1:]:
            (inner,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
            parser = inner.choices[word]
        for flag, choices in re.findall(r"([^ =]+)=?(\S*)", options):
            action = parser._option_string_actions.get(flag)
            old = set(filter(None, choices.split("|")))
            if action is None or not old <= set(map(str, action.choices or old)):
                lost.append(f"{command} {flag}")
    assert set(lost) == REMOVED_OPTIONS


def test_every_config_key_is_still_known(in_sample):
    def is_unknown(key):
        try:
            ha.load_config("study.yaml", {key.replace("NAME", "adj"): None})
        except ha.HieroAdjError as error:
            return "unknown" in error.cause
        return False

    for section, keys in listed("keys.txt"):
        assert is_unknown(f"{section}.nonsense".lstrip(".")), section
        assert not [key for key in keys.split() if is_unknown(f"{section}.{key}".lstrip("."))]


def test_the_built_in_policies_schemes_and_metrics_keep_their_names():
    known = {"metrics": METRICS, "policies": extraction.POLICIES, "schemes": syntax.scheme_names()}
    for kind, names in listed("choices.txt"):
        assert set(names.split()) <= set(known[kind])

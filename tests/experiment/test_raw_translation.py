"""What `translate` does around the decoder. The sentences are model-written."""

import json
import shutil

import pytest

from hiero_adj import InputError, SettingsError
from hiero_adj.decoding import FixedSpan, GuidedLine
from hiero_adj.decoding.weights import read_weights
from hiero_adj.experiment import Translator

WORDS = {"the": "le", "cat": "chat", "dog": "chien", "sees": "voit", "black": "noir", ".": "."}
RULES = [
    *(f"{source} ||| {target} ||| EgivenF=-0.1" for source, target in WORDS.items()),
    "black [X,1] ||| [X,1] noir ||| EgivenF=5 ||| 0-1",
    "[X,1] of [X,2] ||| [X,2] ka [X,1] ||| EgivenF=5 ||| 1-1",
    "oslo ||| osló ||| EgivenF=0",
]
SPY = """\
import pathlib
from hiero_adj.features import SpanFeature

class Spy(SpanFeature):
    def score(self, matches):
        line = matches.sentence
        adjuncts = [str(span)[:5] for span in line.marks or () if str(span)[0] == "A"]
        seen = [*adjuncts, *(f"{word.form}>{word.head}" for word in line.tree or ())]
        pathlib.Path(__file__).with_name("seen").write_text(" ".join(seen))
        return 0
"""
TREE = [("The", 3, "det"), ("black", 3, "amod"), ("cat", 4, "nsubj"), ("sees", 0, "root")]


@pytest.fixture
def export(study, tmp_path):
    """Exports a system with a small grammar, and returns its folder."""
    (tmp_path / "en").write_text("The cat sees Oslo.\nThe black dog sees the cat.\n")
    (tmp_path / "fr").write_text("Le chat voit Osló.\nLe chien noir voit le chat.\n")
    (tmp_path / "grammar").write_text("".join(f"[X] ||| {rule}\n" for rule in RULES))
    (tmp_path / "spy.py").write_text(SPY)
    (tmp_path / "tokens").write_text("the black cat sees\n")
    rows = (f"{n}\t{w}\t_\t_\t_\t_\t{h}\t{d}\t_\t_\n" for n, (w, h, d) in enumerate(TREE, 1))
    (tmp_path / "tree").write_text("".join(rows) + "\n")

    def made(system=None, parsed=False, language="en"):
        files = {"source": "en", "target": "fr"}
        own = {"grammar": "grammar", "weights": {"PassThrough": -100}, "export": True}
        study.run(
            {"defaults.tuning.runs": 0, "data": str(tmp_path)},
            prepare={"source_language": language, "target_language": "fr"},
            train=files,
            tune=None,
            test={"source": "tokens", "target": "tokens", "parse": "tree"} if parsed else files,
            systems={"small": own | (system or {})},
        )
        return study.out / "exports/small"

    return made


def need_english_parser():
    spacy = pytest.importorskip("spacy")
    if not any(name.startswith("en_") for name in spacy.util.get_installed_models()):
        pytest.skip("needs an English spaCy pipeline")


def test_raw_text_comes_out_ready_for_use(export):
    expected = {
        "The black <b>cat</b> sees Oslo.": "Le <b>chat</b> noir voit Osló.",
        "<p>The dog sees {petName}.</p><p>Cat</p>": "<p>Le chien voit {petName}.</p><p>Chat</p>",
        "": "",
        "%1$s of %2$d": "%2$d ka %1$s",
        "%s of %d": "%s of %d",
        "The cat sees Bergen.": "Le chat voit Bergen.",
    }
    translator = Translator(export())
    for jobs in 1, 2:
        assert list(translator.translate_all(expected, jobs=jobs)) == list(expected.values())
    given = GuidedLine("The black cat sees a dog", fixed=[FixedSpan(4, 6, "Rex")])
    assert translator.translate(given) == "Le chat noir voit Rex"


def test_json_gives_unknown_words_and_alternatives(export, cli):
    text = "The black cat sees Bergen, {x} and Bergen.<br>Zorn\n\n"
    found = cli("translate", export(), "--json", "--nbest", 3, stdin=text).stdout
    first, blank = map(json.loads, found.splitlines())
    assert first["text"] == "Le chat noir voit Bergen, {x} and Bergen.<br>Zorn"
    assert first["unknown"] == ["Bergen", "and", "Zorn"]
    assert first["alternatives"][0] == first["text"] and len(set(first["alternatives"])) == 3
    assert blank == {"text": "", "unknown": [], "alternatives": [""]}


def test_the_switches_and_the_glossary(export, tmp_path, cli):
    folder, terms = export(), tmp_path / "terms.tsv"
    terms.write_text("guide dog\tchien d'aveugle\n")
    text = "Guide dog sees the black guide dog.\nOslo sees <b>\n"
    found = cli("translate", folder, "--glossary", terms, stdin=text).stdout
    assert found == "Chien d'aveugle voit le chien d'aveugle noir.\nOsló voit <b>\n"
    plain = Translator(folder, recase=False, protect=False)
    assert plain.translate("Oslo sees <B>") == "osló voit <b>"
    tokens = Translator(folder, tokenised=True, glossary={"the dog": "Rex ."})
    assert tokens.translate("the dog sees oslo") == "Rex . voit osló"
    with pytest.raises(SettingsError, match="only in raw text"):
        Translator(folder, tokenised=True, recase=True)
    with pytest.raises(SettingsError, match="reads no parse"):
        Translator(folder, source_model="en_core_web_sm")


def test_a_span_feature_sees_the_marks_and_tree_of_new_text(export):
    need_english_parser()
    folder = export({"features": "spy.py:Spy"}, parsed=True)
    assert (
        Translator(folder).translate("The black <i>dog</i> sleeps") == "Le <i>chien</i> noir sleeps"
    )
    assert (folder / "seen").read_text() == "A:1-2 The>2 black>2 dog>3 sleeps>-1"


def test_raw_sets_are_parsed_for_a_feature_that_needs_it(export, tmp_path):
    need_english_parser()
    (tmp_path / "spy.py").write_text(SPY + "    needs_parse = True\n")
    export({"features": "spy.py:Spy"})
    assert "The>2 black>2 dog>3 sees>-1" in (tmp_path / "seen").read_text()


def test_a_parse_can_be_given_and_is_marked_by_the_runs_own_scheme(export, tmp_path, cli):
    (tmp_path / "base.yaml").write_text("extends: ud\nadjuncts: {label: [nsubj]}\n")
    (tmp_path / "mine.yaml").write_text("extends: base.yaml\n")
    folder = export({"features": "spy.py:Spy", "scheme": "mine.yaml"}, parsed=True)
    (tmp_path / "base.yaml").unlink()
    found = cli("translate", folder, "--parse", tmp_path / "tree", stdin="The black cat sees\n")
    assert found.stdout == "Le chat noir voit\n"
    assert (folder / "seen").read_text() == "A:0-3 The>2 black>2 cat>3 sees>-1"


def test_a_guided_system_stays_guided_by_its_own_policy(export, tmp_path, caplog):
    need_english_parser()
    (tmp_path / "never.py").write_text("def never(span):\n    return False\n")
    folder = export({"guided": "never.py:never", "search": {"max_span": 30}}, parsed=True)
    (tmp_path / "never.py").unlink()
    path, line = folder / "system.json", "Cat of" + " dog" * 10
    guided = Translator(folder, glossary={"dog" + " dog" * 9: "Rex"})
    assert guided.translate(line) == "Chat of Rex"
    record = json.loads(path.read_text())
    path.write_text(json.dumps(record | {"syntax": record["syntax"] | {"model": "en_none"}}))
    assert Translator(folder, glossary={"dog" + " dog" * 9: "Rex"}).translate(line) == "Rex ka chat"
    assert "small decodes unguided, for the text cannot be parsed" in caplog.text
    path.write_text(json.dumps(record | {"syntax": record["syntax"] | {"policy": "../a.py:b"}}))
    with pytest.raises(InputError, match="not its own"):
        Translator(folder)


def test_without_the_cache_a_system_keeps_its_weights_and_repeated_work_is_announced(study, caplog):
    study.run(systems={"hiero": {"policy": "hiero", "tuning": {"runs": 3}}})
    Translator(study.out)
    weights = read_weights(study.out / "exports/hiero/weights")
    assert "repeats" not in caplog.text
    for name in "stages", "exports":
        shutil.rmtree(study.out / name)
    caplog.set_level("INFO", "hiero_adj")
    caplog.clear()
    Translator(study.out)
    assert read_weights(study.out / "exports/hiero/weights") == weights
    assert "tune hiero" not in caplog.text
    assert "first repeats" in next(text for text in caplog.messages if "3-gram model" in text)


def test_preordering_keeps_terms_whole_and_tags_in_place(study, sample):
    system = {"policy": "phrase", "preorder": {"latent_splits": 2, "iterations": 2}}
    study.run({"defaults.tuning.runs": 0}, systems={"pre": system})
    translator = Translator(study.out, protect=True, glossary={"saw the": "A B"})
    tagged = translator.translate("the monk bought the <b>book</b> .")
    assert tagged == Translator(study.out).translate("the monk bought the book .").replace(
        "hon", "<b>hon</b>"
    )
    assert tagged.index("</b>") < tagged.index("katta")
    assert translator.translate("the monk saw the book .").count("A B") == 1

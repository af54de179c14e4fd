import pytest

from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.syntax import Word, annotate, load_scheme, mark_spans, scheme_names
from hiero_adj.syntax.trees import Trees
from tests.syntax.notation import adjuncts, conll, words

TREE = "the/DT/3/det big/JJ/3/amod cat/NN/4/nsubj sat/VBD/0/ROOT on/IN/4/prep it/PRP/5/pobj"


@pytest.mark.parametrize(
    ("parse", "scheme"),
    [
        ("kyoto-en-ja/test.en.conllu.xz", "spacy"),
        ("multi30k-en-fr/test.fr.conllu.xz", "ud"),
        *((f"pud/{language}.conllu.xz", "ud") for language in ("en", "fr", "de", "ja")),
        *((f"pud/aligned-en-{pair}/target.conllu.xz", "ud") for pair in ("fr", "jp")),
        ("parser-samples/frWikiDisc_v1.1-full.conll", "candito"),
        ("parser-samples/pennconverter.conll", "pennconverter"),
        ("parser-samples/turbo.conll", "turbo"),
    ],
)
def test_real_parses_read_and_their_scheme_is_detected(shared, caplog, parse, scheme):
    spans = annotate(shared / "corpora" / parse)
    assert spans.scheme == scheme
    assert spans.is_adjunct.any()
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(
    ("labels", "nearest"),
    [
        ("nk sb Atr", "tiger, which knows 67% of the labels and not 'Atr'"),
        ("suj ponct Atr", "candito, which knows 67%"),
        ("Pobj Nsubj Poss", "spacy, which knows 0%"),
        ("Nmod Pmod Sbj", "pennconverter, which knows 0%"),
    ],
)
def test_an_unknown_label_set_is_refused_with_the_nearest_scheme(labels, nearest):
    tree = words(" ".join(f"w/X/4/{label}" for label in labels.split()) + " w/X/0/Pred")
    with pytest.raises(InputError, match=f"no built-in scheme knows.*nearest is {nearest}") as e:
        mark_spans(Trees.from_sentences([tree]))
    assert f"--show-scheme {nearest.split(',')[0]} " in e.value.remedy


def test_brackets_in_another_treebanks_tags_are_refused(tmp_path):
    (tmp_path / "parse").write_text("(SENT (NP (DET le) (NC chat) (PP (P de) (NPP Luc))))\n")
    with pytest.raises(InputError, match=r"nearest is penn.*'DET'"):
        annotate(tmp_path / "parse")
    assert annotate(tmp_path / "parse", scheme="penn").is_adjunct.sum() == 1


@pytest.mark.parametrize(
    ("wanted", "features", "found"),
    [
        ("PronType=Rel", "Case=Nom|PronType=Int,Rel", True),
        ("PronType=Int", "PronType=Int,Rel|Case=Nom", True),
        ("PronType=Rel,Int", "PronType=Dem,Int,Rel", True),
        ("PronType=Int,Rel", "PronType=Rel", False),
        ("PronType=R*", "PronType=Int,Rel", True),
        ("Rel", "PronType=Int,Rel", False),
        ("Case=Rel", "Case=Nom|PronType=Int,Rel", False),
        ("Number=Sing", "Number[psor]=Plur,Sing", False),
        ("Dat", "Masc|Acc,Dat|Sg", True),
    ],
)
def test_a_feature_with_several_values_has_each(tmp_path, wanted, features, found):
    (tmp_path / "mine.yaml").write_text(f"adjuncts: {{feature: '{wanted}'}}")
    tree = [Word("wo", 1, "advmod", "ADV", "_", features), Word("schläft", -1, "root")]
    assert (
        mark_spans(Trees.from_sentences([tree]), tmp_path / "mine.yaml")[0][1].is_adjunct == found
    )


@pytest.mark.parametrize(("features", "found"), [("PronType=Int,Rel", False), ("_", True)])
def test_ud_leaves_out_wh_adverbs_with_several_types(features, found):
    tree = [Word("wo", 1, "advmod", "ADV", "_", features), Word("schläft", -1, "root")]
    assert mark_spans(Trees.from_sentences([tree]), "ud").is_adjunct.any() == found


def test_a_scheme_for_other_labels_is_refused():
    with pytest.raises(InputError, match=r"turbo finds no adjuncts at all.*nearest .* is spacy"):
        adjuncts(TREE, "turbo")


def test_finding_no_adjuncts_draws_a_warning(caplog):
    assert adjuncts("it/PRP/2/nsubj sat/VBD/0/ROOT", None) == []
    assert "these trees have no adjuncts" in caplog.text


def test_a_given_scheme_must_find_adjuncts_unless_in_a_few_sentences(tmp_path):
    parse, scheme = tmp_path / "parse", tmp_path / "mine.yaml"
    parse.write_text("1\tbig\t_\tADJ\tJJ\t_\t2\tamod\t_\t_\n2\tcat\t_\tX\tNN\t_\t0\tROOT\t_\t_\n")
    scheme.write_text("adjuncts: {label: appos}\n")
    with pytest.raises(InputError, match="finds no adjuncts at all"):
        annotate(parse, scheme=scheme, training=True)
    assert not annotate(parse, scheme=scheme).is_adjunct.any()
    parse.write_text((parse.read_text() + "\n") * 20)
    with pytest.raises(InputError, match="finds no adjuncts at all"):
        annotate(parse, scheme=scheme)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("{word: on}", ["on it"]),
        ("{tag: N*}", ["the big cat"]),
        ("{side: left, leaf: false}", ["the big cat"]),
        ("{side: right, leaf: true}", ["it"]),
        ("{head: {head: {label: ROOT}}}", ["the", "big", "it"]),
        ("{child: {tag: PRP}}", ["on it"]),
        ("[{next: {word: big}}, {previous: {word: the}}]", ["the", "big"]),
        ("{next: {label: prep}}", []),
        ("{later: {label: prep}}", ["the big cat"]),
        ("{earlier: {label: nsubj}}", ["on it"]),
        ("{leaf: true, not: {function_word: true}}", ["big"]),
    ],
)
def test_patterns(tmp_path, pattern, expected):
    (tmp_path / "mine.yaml").write_text(f"extends: spacy\nadjuncts: {pattern}\nexcept: []")
    assert adjuncts(TREE, tmp_path / "mine.yaml") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("adjuncts:\n  - {label: a}\n  - {lable: b}", "line 3: unknown key 'lable'.*'label'"),
        ("adjuncts: {side: up}", "left or right"),
        ("adjuncts: amod", "must be a mapping"),
        ("adjuncts: {label: {a: b}}", "a list of names"),
        ("adjuncts: []\nadjuncts: []", "given twice"),
        ("adjuncts: {label: [a}", "line 1: not valid YAML"),
        ("adjuncts: &a {not: *a}", "inside its own anchor"),
        ("version: 2\nadjuncts: []", "version 2"),
        ("extends: mine.yaml", "extends itself"),
        ("labels: [a]", "no `adjuncts`"),
        ("adjuncts: []\nparentheticals: {between: [a]}", "opening, closing"),
        ("", "must be a mapping"),
    ],
)
def test_a_faulty_scheme_is_explained(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=f"mine.yaml.*{message}"):
        load_scheme(tmp_path / "mine.yaml")


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(SettingsError, match="Did you mean spacy-plain"):
        load_scheme("spacy_plain")


def test_a_printed_scheme_can_be_edited_and_used(cli, tmp_path):
    assert all(name in cli("annotate", "--list").stdout for name in ["ud", scheme_names()[0]])
    mine = tmp_path / "mine.yaml"
    mine.write_text(cli("annotate", "--show-scheme", "spacy").stdout.replace("amod, ", ""))
    assert cli("annotate", "-", stdin=conll(TREE)).stdout == "C:0-6 C:0-3 C:0-1 A:1-2 A:4-6 C:5-6\n"
    assert "C:1-2" in cli("annotate", "-", "--scheme", mine, stdin=conll(TREE)).stdout


def test_a_chain_of_schemes_may_be_of_any_length(tmp_path):
    (tmp_path / "0").write_text("description: first\nadjuncts: {label: advmod}")
    for n in range(1, 1100):
        (tmp_path / str(n)).write_text(f"extends: {n - 1}")
    assert load_scheme(tmp_path / "1099").description == "first"

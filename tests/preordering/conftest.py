import random
from types import SimpleNamespace

import pytest

from hiero_adj.corpus import Links, Text
from hiero_adj.preordering import PreorderSettings, train_reordering_grammar
from hiero_adj.preordering.settings import PROCEDURES
from hiero_adj.syntax import annotate


def generate(draw):
    """Words as (form, head, label), and their order in a head-final language."""
    words = []

    def add(form, head, label):
        words.append([form, head, label])
        return len(words) - 1

    def noun_phrase(head, label, depth=0):
        before = [add(draw.choice(["big", "old"]), None, "amod")] if draw.random() < 0.4 else []
        noun = add(draw.choice(["cat", "monk", "gate", "hill"]), head, label)
        for adjective in before:
            words[adjective][1] = noun
        modifier = []
        if depth == 0 and draw.random() < 0.4:
            preposition = add(draw.choice(["of", "near"]), noun, "prep")
            modifier = [*noun_phrase(preposition, "pobj", 1), preposition]
        return [*modifier, *before, noun]

    subject = noun_phrase(None, "nsubj")
    verb = words[subject[-1]][1] = add(draw.choice(["saw", "built"]), -1, "ROOT")
    order = [*subject, *noun_phrase(verb, "dobj"), verb]
    return words, order


@pytest.fixture(scope="session")
def toy(tmp_path_factory):
    """400 generated sentences, as objects and as the files en, ja, align and conllu."""
    draw, folder = random.Random(0), tmp_path_factory.mktemp("toy")
    sentences = [generate(draw) for _ in range(400)]
    files = {"en": [], "ja": [], "align": [], "conllu": []}
    for words, order in sentences:
        files["en"].append(" ".join(form for form, _, _ in words))
        files["ja"].append(" ".join(words[i][0] for i in order))
        files["align"].append(" ".join(f"{i}-{j}" for j, i in enumerate(order)))
        for number, (form, head, label) in enumerate(words, 1):
            files["conllu"].append(f"{number}\t{form}\t_\tX\tX\t_\t{head + 1}\t{label}\t_\t_")
        files["conllu"].append("")
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    source, links = Text.from_sentences(files["en"]), Links.from_sentences(files["align"])
    spans = annotate(folder / "conllu", source, scheme="spacy")

    def train(jobs=1, **settings):
        data = source[:300], links[:300], spans[:300]
        return train_reordering_grammar(*data, settings=PreorderSettings(**settings), jobs=jobs)

    data = {"source": source, "links": links, "spans": spans}
    return SimpleNamespace(folder=folder, train=train, **data, **files)


@pytest.fixture(scope="session")
def grammar(toy):
    return toy.train(network_size=32)


@pytest.fixture(scope="session", params=PROCEDURES)
def any_model(request, toy, grammar):
    if request.param == grammar.settings.procedure:
        return grammar
    return toy.train(procedure=request.param, iterations=30, emissions="zero-order")

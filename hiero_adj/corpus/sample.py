"""The demo's corpus, generated from a small model-written grammar.

English sentences with dependency trees (spaCy's labels) are translated word by word into
head-final, romanised toy Japanese, so links and parses come with the text. Some links are dropped
and some words have two translations, as in real data. It shows the workflow, not quality.
"""

from __future__ import annotations

import random
from dataclasses import dataclass, field
from pathlib import Path

from hiero_adj.support.files import atomic_output

SIZES = {"train": 3000, "tune": 100, "test": 200}


def _lexicon(entries: str) -> list[tuple[str, list[str]]]:
    pairs = (entry.split("=") for entry in entries.split())
    return [(english, japanese.split("/")) for english, japanese in pairs]


_PEOPLE = _lexicon(
    "monk=souryo/obousan teacher=sensei student=gakusei/seito merchant=shounin poet=shijin"
    " farmer=noumin child=kodomo painter=gaka doctor=isha emperor=tennou guest=kyaku"
    " carpenter=daiku traveller=tabibito friend=tomodachi/yuujin warrior=bushi/samurai"
)
_THINGS = _lexicon(
    "book=hon letter=tegami sword=katana bell=kane picture=e map=chizu box=hako boat=fune"
    " mirror=kagami statue=zou lantern=chouchin fan=sensu bowl=chawan umbrella=kasa scroll=makimono"
)
_PLACES = _lexicon(
    "temple=tera/jiin garden=niwa village=mura castle=shiro market=ichiba river=kawa"
    " mountain=yama capital=miyako/shuto school=gakkou harbour=minato forest=mori shrine=jinja"
)
_VERBS = _lexicon(
    "saw=mita bought=katta made=tsukutta found=mitsuketa sold=utta carried=hakonda hid=kakushita"
    " lost=nakushita/ushinatta mended=naoshita chose=eranda praised=hometa borrowed=karita"
)
_ADJECTIVES = _lexicon(
    "famous=yuumeina beautiful=utsukushii/kireina small=chiisai/chiisana large=ookii/ookina"
    " quiet=shizukana strange=fushigina splendid=rippana rare=mezurashii"
)
_ADVERBS = _lexicon("finally=tsuini/yatto secretly=hisokani quickly=suguni again=mata/futatabi")
_PREPOSITIONS = _lexicon("in=de at=de/nite from=kara")

_LINK_KEPT = 0.97
_MAX_DEPTH = 2


@dataclass(eq=False)
class _Word:
    form: str
    tag: str
    label: str
    translation: str = ""
    particle: str = ""
    left: list[_Word] = field(default_factory=list)
    right: list[_Word] = field(default_factory=list)


class _Grammar:
    def __init__(self, rng: random.Random) -> None:
        self.rng = rng

    def word(self, lexicon: list[tuple[str, list[str]]], tag: str, label: str) -> _Word:
        form, translations = self.rng.choice(lexicon)
        return _Word(form, tag, label, translations[0 if self.chance(0.8) else -1])

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def noun_phrase(self, lexicon: list[tuple[str, list[str]]], label: str, depth: int) -> _Word:
        noun = self.word(lexicon, "NN", label)
        noun.left.append(_Word("the", "DT", "det"))
        if self.chance(0.4):
            noun.left.append(self.word(_ADJECTIVES, "JJ", "amod"))
        if depth < _MAX_DEPTH and self.chance(0.3):
            owner = self.noun_phrase(_PLACES, "pobj", depth + 1)
            noun.right.append(_Word("of", "IN", "prep", "no", right=[owner]))
        if depth < _MAX_DEPTH and lexicon is _PEOPLE and self.chance(0.4):
            noun.right.append(self.clause(_Word("who", "WP", "nsubj"), "relcl", depth + 1))
        return noun

    def clause(self, subject: _Word, label: str, depth: int) -> _Word:
        verb = self.word(_VERBS, "VBD", label)
        verb.left.append(subject)
        if self.chance(0.25):
            verb.left.append(self.word(_ADVERBS, "RB", "advmod"))
        thing = self.noun_phrase(_THINGS, "dobj", depth)
        thing.particle = "o"
        verb.right.append(thing)
        if self.chance(0.45):
            preposition = self.word(_PREPOSITIONS, "IN", "prep")
            preposition.right.append(self.noun_phrase(_PLACES, "pobj", depth + 1))
            verb.right.append(preposition)
        return verb

    def sentence(self) -> _Word:
        subject = self.noun_phrase(_PEOPLE, "nsubj", 0)
        subject.particle = "wa"
        root = self.clause(subject, "ROOT", 0)
        root.right.append(_Word(".", ".", "punct", "."))
        return root


def _english(word: _Word, head: _Word | None = None) -> list[tuple[_Word, _Word | None]]:
    """The words of a subtree in order, each with its head."""
    before = [item for child in word.left for item in _english(child, word)]
    after = [item for child in word.right for item in _english(child, word)]
    return [*before, (word, head), *after]


def _japanese(word: _Word) -> list[tuple[str, _Word | None]]:
    """The head-final translation of a subtree. Of the particles only "wa" is linked, to "the"."""
    stops = [child for child in word.right if child.label == "punct"]
    mirrored = [child for child in reversed(word.right) if child not in stops]
    children = [*word.left, *mirrored] if word.tag == "VBD" else [*mirrored, *word.left]
    words = [item for child in children for item in _japanese(child)]
    words += [
        (word.translation, word),
        (word.particle, word.left[0] if word.particle == "wa" else None),
    ]
    words += [item for child in stops for item in _japanese(child)]
    return [item for item in words if item[0]]


def _pair(rng: random.Random) -> dict[str, str]:
    """One sentence's entry in each file, by the file's ending."""
    root = _Grammar(rng).sentence()
    english, japanese = _english(root), _japanese(root)
    position = {word: index for index, (word, _) in enumerate(english)}
    links = sorted(
        (position[word], index)
        for index, (_, word) in enumerate(japanese)
        if word and (word is root or rng.random() < _LINK_KEPT)
    )
    return {
        "en": " ".join(word.form for word, _ in english),
        "ja": " ".join(form for form, _ in japanese),
        "align": " ".join(f"{source}-{target}" for source, target in links),
        "en.conllu": "".join(
            f"{position[word] + 1}\t{word.form}\t_\t_\t{word.tag}\t_"
            f"\t{position[head] + 1 if head else 0}\t{word.label}\t_\t_\n"
            for word, head in english
        ),
    }


def write_sample(folder: Path, *, seed: int = 1) -> None:
    """Write ``train``, ``tune`` and ``test`` files, unless they are there already.

    No English sentence occurs twice.
    """
    rng = random.Random(seed)
    folder.mkdir(parents=True, exist_ok=True)
    seen: set[str] = set()
    for part, size in SIZES.items():
        pairs: list[dict[str, str]] = []
        while len(pairs) < size:
            pair = _pair(rng)
            if pair["en"] not in seen:
                seen.add(pair["en"])
                pairs.append(pair)
        for ending in pairs[0]:
            if not (path := folder / f"{part}.{ending}").exists():
                with atomic_output(path) as output:
                    output.write("".join(f"{pair[ending]}\n" for pair in pairs).encode())

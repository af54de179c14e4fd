"""Explains what policies make of a sentence pair, and how a translation was derived."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import Markup

from hiero_adj.corpus import ParallelCorpus
from hiero_adj.corpus.text import tokens
from hiero_adj.report.page import render_page
from hiero_adj.report.picture import Bar, Style, draw
from hiero_adj.report.tables import Cell, Table
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import PathLike, write_lines
from hiero_adj.syntax import MarkedSpans

if TYPE_CHECKING:
    from hiero_adj.decoding import Translation
    from hiero_adj.decoding.derivations import Derivation
    from hiero_adj.extraction import ExtractionSettings, Policy
    from hiero_adj.extraction.inspection import JudgedPair

_WORDS_SHOWN = 6
_LONGEST_SOURCE = 200  # the phrase pairs, a bar each, grow with its square
_RULE_LEGEND: dict[Style, str] = {"plain": "rule", "long": "long-range rule"}
_PAIR_LEGEND: dict[Style, str] = {
    "plain": "admitted",
    "long": "admitted, long-range",
    "refused": "refused, by this constraint",
}


@dataclass(frozen=True)
class Explanation:
    """A picture, and the same facts as a table."""

    svg: str
    table: Table

    def text(self) -> str:
        return self.table.text()

    def write(self, path: PathLike) -> None:
        """Write the picture (``.svg``), or a page with picture and table (``.html``)."""
        ending = picture_format(path)
        picture = Markup('<div class="table">{}</div>').format(Markup(self.svg))
        page = render_page("Explanation", [(self.table.caption, [picture, self.table])])
        write_lines([self.svg if ending == ".svg" else page], path)

    def _repr_svg_(self) -> str:
        return self.svg


def picture_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower()
    if ending not in (".svg", ".html"):
        raise SettingsError(f"cannot write {path}", remedy="End the name in .svg or .html.")
    return ending


def explain_pair(
    corpus: ParallelCorpus,
    sentence: int,
    *,
    policies: Sequence[str] | Mapping[str, str | Policy] = ("hiero", "adj"),
    spans: MarkedSpans | None = None,
    settings: ExtractionSettings | None = None,
    contested: bool = False,
) -> Explanation:
    """Each policy's verdict on the phrase pairs of one sentence pair, counted from 0.

    With ``contested``, the pairs that every policy admits are left out.
    """
    from hiero_adj.extraction import judge_pairs  # here, so that tables load no extractor

    if 0 <= sentence < len(corpus) and len(corpus.source[sentence]) > _LONGEST_SOURCE:
        raise InputError(
            f"the sentence has over {_LONGEST_SOURCE} tokens, too many to draw",
            path=corpus.source.path,
            line=sentence + 1,
            remedy="Choose a shorter one.",
        )
    named = policies if isinstance(policies, Mapping) else {name: name for name in policies}
    verdicts = {
        name: {
            (pair.source, pair.target): pair
            for pair in judge_pairs(corpus, sentence, policy=policy, spans=spans, settings=settings)
        }
        for name, policy in named.items()
    }
    source, target = corpus.source[sentence], corpus.target[sentence]
    shown = sorted(
        {
            key
            for judged in verdicts.values()
            for key in judged
            if not (contested and all(key in v and v[key].admitted for v in verdicts.values()))
        },
        key=lambda key: (key[0][1] - key[0][0], key),
    )
    bands = {} if spans is None else {"adjuncts": _adjuncts(spans, sentence)}
    for name, judged in verdicts.items():
        admitted = sum(pair.admitted for pair in judged.values())
        bars = [_pair_bar(judged[key], source, target) for key in shown if key in judged]
        bands[f"{name} admits {admitted} of {len(judged)} phrase pairs"] = bars
    rows: list[list[Cell]] = [
        [
            "{}-{}".format(*key[0]),
            _excerpt(source[slice(*key[0])]),
            _excerpt(target[slice(*key[1])]),
            *(_verdict(judged[key]) if key in judged else None for judged in verdicts.values()),
        ]
        for key in shown
    ]
    return Explanation(
        draw(source, target, corpus.links[sentence], bands, _PAIR_LEGEND),
        Table(
            ["span", "source", "target", *verdicts],
            rows,
            f"Phrase pairs of line {sentence + 1:,}",
            "Pairs that every policy admits are left out." if contested else "",
        ),
    )


def explain_translation(
    line: str, translation: Translation, *, max_phrase_length: int = 10
) -> Explanation:
    """The rules of a translation that was made with ``derivations=True``.

    A rule counts as long-range where it covers more than ``max_phrase_length`` words, or if the
    grammar's ``LongRange`` feature says that it was mostly learnt from such phrases.
    """
    source = tokens(line)
    if source and not translation.derivation:
        raise SettingsError("the translation has no derivation", remedy="Pass derivations=True.")
    rows: list[list[Cell]] = []
    bars = []
    pending = [(piece, 0) for piece in reversed(translation.derivation)]
    while pending:
        node, depth = pending.pop()
        pending += [(child, depth + 1) for child in reversed(node.children)]
        note, rule = _note(node, max_phrase_length), _rule(node)
        style: Style = "long" if note.startswith("long-range") else "plain"
        label = node.kind if node.kind != "rule" else rule if node.children else ""
        bars.append(Bar(*node.span, style, label, rule))
        rows.append(["{}-{}".format(*node.span), "  " * depth + rule, note])
    # Reversed, so that a rule's bar lies below those that fill its gaps.
    bands = {"derivation": bars[::-1]}
    return Explanation(
        draw(source, tokens(translation.text), translation.links, bands, _RULE_LEGEND),
        Table(["span", "rule", "note"], rows, translation.text, f"Score {translation.score:.3f}."),
    )


def _adjuncts(spans: MarkedSpans, sentence: int) -> list[Bar]:
    found = sorted((s for s in spans[sentence] if s.is_adjunct), key=lambda s: s.end - s.start)
    return [Bar(s.start, s.end, "adjunct", s.label or "", str(s)) for s in found]


def _pair_bar(pair: JudgedPair, source: Sequence[str], target: Sequence[str]) -> Bar:
    style: Style = "refused" if pair.refused_by else "long" if pair.long_range else "plain"
    hint = " → ".join(map(" ".join, [source[slice(*pair.source)], target[slice(*pair.target)]]))
    return Bar(*pair.source, style, ", ".join(pair.refused_by), hint)


def _verdict(pair: JudgedPair) -> str:
    if pair.refused_by:
        return f"refused: {', '.join(pair.refused_by)}"
    return "yes, long-range" if pair.long_range else "yes"


def _excerpt(words: Sequence[str]) -> str:
    half = _WORDS_SHOWN // 2
    return " ".join(words if len(words) <= _WORDS_SHOWN else [*words[:half], "…", *words[-half:]])


def _rule(node: Derivation) -> str:
    source, target = (" ".join(map(str, side)) for side in (node.rule.source, node.rule.target))
    return f"{node.rule.lhs}: {source} → {target}"


def _note(node: Derivation, limit: int) -> str:
    if node.kind != "rule":
        return node.kind
    length, share = node.span[1] - node.span[0], node.rule.features.get("LongRange", 0.0)
    reasons = [f"covers {length} words"] if length > limit else []
    reasons += [f"{share:.0%} learnt from long phrases"] if share > 0.5 else []
    return f"long-range: {', '.join(reasons)}" if reasons else ""

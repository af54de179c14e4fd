"""The public surface as it is now, the record of it in surface.txt, and how the two differ.

``python -m tests.compatibility.surface`` adds what is new to the record, if nothing is broken.
"""

import argparse
import ast
import dataclasses
import importlib
import inspect
import pkgutil
import sys
import typing
from pathlib import Path

from pydantic import BaseModel

import hiero_adj
from hiero_adj.cli._main import _parser
from hiero_adj.evaluation.metrics import METRICS, TOKENIZERS
from hiero_adj.experiment.config.fields import Download
from hiero_adj.experiment.config.loading import _SHORTHANDS
from hiero_adj.experiment.config.schema import Config
from hiero_adj.extraction import POLICIES, features
from hiero_adj.extraction.catalogue import _CONSTRAINTS
from hiero_adj.extraction.labels import LABELLINGS
from hiero_adj.features import LanguageModelFeature
from hiero_adj.features.standard import STANDARD_FEATURES
from hiero_adj.grammar.writing import FORMATS
from hiero_adj.preordering.settings import EMISSIONS, PROCEDURES, SPLITS
from hiero_adj.preparation import symmetrisation, tokenising
from hiero_adj.syntax import scheme_names

RECORD = Path(__file__).with_name("surface.txt")
HEADING = """\
# What programs may rely on. To add to it: python -m tests.compatibility.surface
# [x] is optional, and order counts only before *. After a flag come its choices, or _ for a value.
# "CLASS has" lists attributes. A class with no parameters is one that only the library makes.
# "names of" lists the words that flags, configs and weights may use for one kind of thing.
"""

# Results and loaded data. Their attributes are promised, and their constructors are not.
MADE_BY_THE_LIBRARY = """
    AlignedSides AlteredTrees Analysis AnnotatedCorpus AugmentationSummary Changes CorpusReport
    Derivation Entropy Estimate EstimationSummary Example Explanation ExtractionSummary FaultKind
    Finding GoldPairs Grammar GuidedLine InterpolationSummary Iteration JudgedPair LanguageModel
    LengthClass NBestList Origins Pairing ParsedSentence PreorderingScores PreparedCorpus
    ReorderingGrammar Rewritings Scheme Score SentenceScores SourceSpan SourceSpans SpanTable Step
    TrainingSummary Translation TuningResult WordScore
"""
# Members that lack an underscore only because other modules of the package use them.
INTERNAL = """
    AlignedSides.alignment Analysis.topics Decoder.counters ExtractionSettings.limits
    Finding.of_faults GoldPairs.synchronous Grammar.check Grammar.trie GrammarHeader.check
    LabelClusters.numbers LanguageModel.table LanguageModel.word_id LanguageModel.word_ids
    ParallelCorpus.skipping Policy.judge Policy.longest Policy.refusals PreorderSettings.completed
    Ragged.emptied Ragged.one_per_line Ragged.where ReorderingGrammar.rules
    ReorderingGrammar.emissions ReorderingGrammar.network
    ReorderingGrammar.symbols ReorderingGrammar.terminals RuleBatch.source_key Scheme.lists
    Scheme.patterns Scheme.unknown_labels Side.lengths Side.parts Side.tags Table.html
    Vocabulary.blob Vocabulary.from_arrays Vocabulary.offsets
"""
OPERATORS = {f"__{name}__" for name in ("and", "call", "contains", "getitem", "iter", "len", "or")}


def current():
    """Each public thing's parameters, spelt as in the record."""
    return dict([*_names(), *_commands(_parser(None)), *_keys(Config, "config"), *_choices()])


def parse(text):
    lines = (line.partition(":") for line in text.splitlines() if not line.startswith("#"))
    return {name: rest.strip().split(", ") if rest else [] for name, _, rest in lines}


def spell(surface):
    lines = (f"{name}: {', '.join(words)}" if words else name for name, words in surface.items())
    return HEADING + "".join(f"{line}\n" for line in lines)


def breaks(recorded, now):
    """Each way in which a program written against ``recorded`` could fail ``now``."""
    for name, words in recorded.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        (old_order, old), (new_order, new) = _parameters(words), _parameters(now[name])
        if new_order[: len(old_order)] != old_order:
            yield f"{name} no longer starts with {', '.join(old_order)}"
        for key, (required, values) in new.items():
            was_required, old_values = old.get(key, (False, values))
            if required and not was_required:
                yield f"{name} now requires {key}"
            if not _accepts(values, old_values):
                yield f"{name} {key} took {old_values!r}, and takes {values!r}"
        yield from (f"{name} has lost {key}" for key in old if key not in new)


def _parameters(words):
    """The names that go by position, and by name: whether it is required, and what it takes."""
    found = {}
    for word in words:
        name, _, values = word.strip("[]").partition(" ")
        found[name] = (not word.startswith("["), values)
    names = [*found, "*"]
    found.pop("*", None)
    return names[: names.index("*")], found


def _accepts(new, old):
    if not new or not old:
        return new == old
    if old.endswith("...") and not new.endswith("..."):
        return False
    new, old = (set(values.removesuffix("...").split("|")) for values in (new, old))
    return new == {"_"} or old <= new


def _word(name, required, values=""):
    word = f"{name} {values}".strip()
    return word if required else f"[{word}]"


def _names():
    packages = (each.name for each in pkgutil.iter_modules(hiero_adj.__path__) if each.ispkg)
    seen = set()
    for package in [*(f"hiero_adj.{name}" for name in packages if name[0] != "_"), "hiero_adj"]:
        module = importlib.import_module(package)
        for name in sorted(getattr(module, "__all__", ())):
            value, title = getattr(module, name), f"{package}.{name}"
            if id(value) in seen or not callable(value):
                yield title, []
            elif inspect.isclass(value):
                yield from _class(title, value)
            else:
                yield title, _signature(value)
            seen.add(id(value))


def _class(title, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("hiero_adj")]
    yield title, [] if kind.__name__ in MADE_BY_THE_LIBRARY.split() else _signature(kind)
    attributes = set()
    for name in sorted({name for base in own for name in _members(base)}):
        internal = {f"{base.__name__}.{name}" for base in own} & set(INTERNAL.split())
        if internal or (name.startswith("_") and name not in OPERATORS):
            continue
        member = getattr(kind, name, None)
        if name not in OPERATORS and callable(member) and inspect.isroutine(member):
            yield f"{title}.{name}", [w for w in _signature(getattr(kind, name)) if w != "self"]
        else:
            attributes.add(name)
    if attributes:
        yield f"{title} has", ["*", *(f"[{name}]" for name in sorted(attributes))]


def _members(kind):
    yield from vars(kind)
    yield from inspect.get_annotations(kind)
    for function in filter(inspect.isfunction, vars(kind).values()):
        if function.__name__ == "__init__" and not dataclasses.is_dataclass(kind):
            for node in ast.walk(ast.parse(inspect.getsource(function).strip())):
                stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                if stored and ast.unparse(node.value) == "self":
                    yield node.attr


def _signature(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # the constructor of a kernel's class
        return []
    words = []
    for each in parameters:
        if each.kind == each.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        words.append(_word(stars + each.name, each.default is each.empty and not stars))
    return words


def _commands(parser):
    positional, flags, commands = [], [], []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            commands += action.choices.values()
        elif not isinstance(action, argparse._HelpAction):
            values = "|".join(map(str, action.choices or ["_"])) if action.nargs != 0 else ""
            many = action.nargs in ("*", "+") or isinstance(action, argparse._AppendAction)
            values += "..." if many else ""
            flags += [_word(flag, action.required, values) for flag in action.option_strings]
            if not action.option_strings:
                positional.append(_word(action.dest, action.nargs not in ("?", "*"), values))
    yield parser.prog, [*positional, "*", *flags]
    for command in commands:
        yield from _commands(command)


def _choices():
    """Those that the library checks, so that no parser lists them."""
    for kind, names in {
        "constraints": _CONSTRAINTS,
        "emissions": EMISSIONS,
        "features": [
            *features._ALL,
            *(n for f in (LanguageModelFeature(""), *STANDARD_FEATURES) for n in f.names),
        ],
        "grammar formats": FORMATS,
        "labels": LABELLINGS,
        "metrics": METRICS,
        "metrics' tokenisers": TOKENIZERS,
        "policies": POLICIES,
        "preordering procedures": PROCEDURES,
        "schemes": scheme_names(),
        "splits": SPLITS,
        "symmetrisations": symmetrisation.METHODS,
        "tokenisers": tokenising.METHODS,
    }.items():
        yield f"names of {kind}", ["*", *(f"[{name}]" for name in sorted(names))]


def _keys(section, title):
    hints = typing.get_type_hints(section)
    if dataclasses.is_dataclass(section):
        required = {
            field.name: field.default is field.default_factory is dataclasses.MISSING
            for field in dataclasses.fields(section)
        }
    else:
        required = {name: field.is_required() for name, field in section.model_fields.items()}
    words = [_word(name, needed) for name, needed in required.items()]
    yield title, ["*", *words, *(f"[{key}]" for key in _SHORTHANDS.get(section, ()))]
    for name in required:
        for inner in _sections(hints[name]):
            # Any file may be a download, and one of them is enough to record.
            if inner is not Download or (title, name) == ("config train", "source"):
                yield from _keys(inner, f"{title} {name}")


def _sections(hint):
    if inspect.isclass(hint) and (dataclasses.is_dataclass(hint) or issubclass(hint, BaseModel)):
        yield hint
    for argument in typing.get_args(hint):
        yield from _sections(argument)


if __name__ == "__main__":
    surface = current()
    if broken := list(breaks(parse(RECORD.read_text()), surface)):
        sys.exit("\n".join(["The record is unchanged, because:", *broken]))
    RECORD.write_text(spell(surface))

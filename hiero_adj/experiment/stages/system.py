"""A system as the decoder needs it: its grammars, features, weights and search settings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hiero_adj.decoding import Decoder, SearchSettings, Translation
from hiero_adj.decoding.parsing import Line
from hiero_adj.experiment.engine.stage import File, Output, Stage, Work
from hiero_adj.experiment.stages.feature import PlannedFeature
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.features.language_model import LanguageModelFeature


@dataclass(frozen=True, kw_only=True)
class Models:
    """The first feature is always a language model."""

    grammars: list[Output]
    features: list[PlannedFeature]

    def layout(self) -> tuple[dict[str, Any], dict[str, File]]:
        """The models as JSON, for `load_decoder`, and the file that each name in it stands for."""
        files: dict[str, File] = {}
        counts: Counter[str] = Counter()

        def named(kind: str, roles: Mapping[str, File]) -> dict[str, str]:
            counts[kind] += 1
            stem = f"{kind}{counts[kind]}" if counts[kind] > 1 else kind
            names = {role: stem if role == "model" else f"{stem}.{role}" for role in roles}
            files.update({names[role]: file for role, file in roles.items()})
            return names

        grammars = [named("grammar", {"model": file})["model"] for file in self.grammars]
        features = [
            {"kind": each.kind, "files": named(each.kind, each.files), "options": each.options}
            for each in self.features
        ]
        return {"grammars": grammars, "features": features}, files

    def files(self) -> dict[str, File]:
        return self.layout()[1]

    def stages(self) -> list[Stage]:
        """Those of the features first: they are quicker, so a fault in one shows sooner."""
        files = [file for each in self.features for file in each.files.values()]
        return [file.stage for file in [*files, *self.grammars] if isinstance(file, Output)]


ONE_OF_EACH: dict[str, Any] = {
    "grammars": ["grammar"],
    "features": [{"kind": "lm", "files": {"model": "lm"}, "options": {}}],
}
"""The layout of one grammar and one model of words, as in every export of version 1."""


@dataclass(frozen=True, kw_only=True)
class DecoderInputs:
    models: Models
    weights: File
    search: SearchSettings

    def decoder(self, work: Work) -> Decoder:
        layout, files = self.models.layout()
        weights = work.path(self.weights)
        return load_decoder(layout, lambda name: work.path(files[name]), weights, self.search)

    def cache_key(self) -> dict[str, Any]:
        layout, files = self.models.layout()
        key = files | {"weights": self.weights, "search": self.search}
        # The plainest layout goes without saying, as in the keys of runs that are stored already.
        return key if layout == ONE_OF_EACH else key | {"layout": layout}


def load_decoder(
    layout: Mapping[str, Any], path: Callable[[str], Path], weights: Path, search: SearchSettings
) -> Decoder:
    """``path`` finds a file of the layout by its name."""
    features = [
        FEATURE_KINDS[each["kind"]].load(
            {role: path(name) for role, name in each["files"].items()}, each["options"]
        )
        for each in layout["features"]
    ]
    return Decoder(
        [path(name) for name in layout["grammars"]],
        [each for each in features if isinstance(each, LanguageModelFeature)],
        weights,
        settings=search,
        features=[each for each in features if not isinstance(each, LanguageModelFeature)],
    )


def chosen_translations(
    decoder: Decoder, lines: Iterable[Line], mbr: int, **options: Any
) -> Generator[Translation, None, None]:
    """As `Decoder.translate_all`; but unless ``mbr`` is 0, by least risk among so many."""
    if not mbr:
        yield from decoder.translate_all(lines, **options)
        return
    with closing(decoder.nbest_all(lines, mbr, **options)) as lists:
        for found in lists:
            yield found.mbr()[0]

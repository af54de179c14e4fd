"""The sections of a config that name a set of sentences."""

from __future__ import annotations

from copy import copy
from typing import Any, Self

from pydantic import model_validator

from hiero_adj.experiment.config.fields import FileName, FileNames, Section
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.settings import setting
from hiero_adj.syntax.dataset import Dataset


def _key(name: str) -> Any:
    """The key for an option of `Dataset`, with the default, bounds and help declared there."""
    return copy(Dataset.__dataclass_fields__[name])


class Sentences(Section):
    """``encoding`` and ``skip_faulty`` are keys of the config, and the schemes of each system."""

    bitext: FileName | None = _key("bitext")
    source: FileName | None = _key("source")
    target: FileNames | None = _key("target")
    align: FileName | None = _key("align")
    reverse_links: bool = _key("reverse_links")
    links_from_one: bool = _key("links_from_one")
    parse: FileName | None = _key("parse")
    spans: FileName | None = _key("spans")
    tokenised: bool | None = setting(
        None, "whether the text comes tokenised (default: if it has links or marks, or no prepare)"
    )
    skip: int = _key("skip")
    head: int | None = _key("head")

    @property
    def annotated(self) -> bool:
        """Whether some file counts the text's tokens and lines, which must then stay."""
        return bool(self.align or self.parse or self.spans)

    @model_validator(mode="after")
    def _files_fit(self) -> Self:
        self._refuse_both("parse", "spans")
        self._require_text()
        if self.align is None and (self.reverse_links or self.links_from_one):
            raise SettingsError("reverse_links and links_from_one describe align, which is missing")
        if self.annotated and self.tokenised is False:
            raise SettingsError("text that comes with links, trees or spans must be tokenised")
        return self

    def _require_text(self) -> None:
        for side in ("source", "target"):
            self._refuse_both("bitext", side)
            if self.bitext is None and getattr(self, side) is None:
                raise SettingsError(f"the key {side} is missing")


class TrainingSet(Sentences):
    target: FileName | None = _key("target")
    target_parse: FileName | None = _key("target_parse")
    target_spans: FileName | None = _key("target_spans")

    @property
    def annotated(self) -> bool:
        return super().annotated or bool(self.target_parse or self.target_spans)

    @model_validator(mode="after")
    def _one_kind_of_target_marks(self) -> Self:
        self._refuse_both("target_parse", "target_spans")
        return self


class HeldOutSet(Sentences):
    """``skip`` counts lines, and ``head`` the later sentences that ``max_length`` lets by."""

    max_length: int | None = setting(None, "leave out sentences with more source words", low=1)
    from_train: int | None = setting(
        None, "hold so many pairs out of training, in place of files", low=1
    )

    def _require_text(self) -> None:
        if self.from_train is None:
            return super()._require_text()
        for key in Sentences.model_fields:
            if getattr(self, key) not in (None, Sentences.model_fields[key].default):
                raise SettingsError(
                    f"give from_train or {key}, not both",
                    remedy=f"To drop a {key} that is inherited, set it to null.",
                )

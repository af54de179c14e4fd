"""The sections of a config that name a set of sentences."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, PositiveInt, model_validator

from hiero_adj.experiment.config.fields import FileName, FileNames, Section
from hiero_adj.support.errors import SettingsError


class Sentences(Section):
    bitext: FileName | None = None
    source: FileName | None = None
    target: FileNames | None = None
    align: FileName | None = None
    parse: FileName | None = None
    spans: FileName | None = None
    tokenised: bool | None = None
    skip: Annotated[int, Field(ge=0, le=10**15)] = 0
    head: PositiveInt | None = None

    @property
    def annotated(self) -> bool:
        """Whether some file counts the text's tokens and lines, which must then stay."""
        return bool(self.align or self.parse or self.spans)

    @model_validator(mode="after")
    def _files_fit(self) -> Self:
        self._refuse_both("parse", "spans")
        self._require_text()
        if self.annotated and self.tokenised is False:
            raise SettingsError("text that comes with links, trees or spans must be tokenised")
        return self

    def _require_text(self) -> None:
        for side in ("source", "target"):
            self._refuse_both("bitext", side)
            if self.bitext is None and getattr(self, side) is None:
                raise SettingsError(f"the key {side} is missing")


class TrainingSet(Sentences):
    target: FileName | None = None
    target_parse: FileName | None = None
    target_spans: FileName | None = None

    @property
    def annotated(self) -> bool:
        return super().annotated or bool(self.target_parse or self.target_spans)

    @model_validator(mode="after")
    def _one_kind_of_target_marks(self) -> Self:
        self._refuse_both("target_parse", "target_spans")
        return self


class HeldOutSet(Sentences):
    """``skip`` counts lines, and ``head`` the later sentences that ``max_length`` lets by.

    ``from_train`` is a number of pairs to hold out of training, in place of files.
    """

    max_length: PositiveInt | None = None
    from_train: PositiveInt | None = None

    def _require_text(self) -> None:
        if self.from_train is None:
            return super()._require_text()
        for key in Sentences.model_fields:
            if getattr(self, key) not in (None, Sentences.model_fields[key].default):
                raise SettingsError(
                    f"give from_train or {key}, not both",
                    remedy=f"To drop a {key} that is inherited, set it to null.",
                )

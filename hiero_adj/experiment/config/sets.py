"""The sections of a config that name files, and sets of sentences."""

from __future__ import annotations

from contextlib import suppress
from copy import copy
from typing import Annotated, Any, Self, TypeAlias
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, field_serializer, field_validator, model_validator

from hiero_adj.support.errors import SettingsError, without_secrets
from hiero_adj.support.sections import ByShape, Section
from hiero_adj.support.settings import setting
from hiero_adj.syntax.dataset import Dataset


class Download(Section):
    url: Annotated[str, Field(pattern=r"^https?://", repr=False)]
    sha256: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$")]

    @field_validator("url")
    @classmethod
    def _has_a_host(cls, url: str) -> str:
        with suppress(ValueError):
            parts = urlsplit(url)
            if parts.port != 0 and " " not in parts.netloc:
                return url
        remedy = "In a password, write / as %2F, ? as %3F, # as %23 and a space as %20."
        raise SettingsError("this is not an address", remedy=remedy)

    @field_serializer("url")
    def _masked(self, url: str) -> str:
        """A secret is for the download alone."""
        return without_secrets(url)


FileName: TypeAlias = Annotated[str | Download, ByShape("a file name, or a url with its sha256")]
FileNames: TypeAlias = Annotated[
    str | Download | Annotated[list[FileName], Field(min_length=1)], ByShape("one or more files")
]
OptionalFileNames = Annotated[
    FileNames | None, BeforeValidator(lambda names: None if names == [] else names)
]


def _key(name: str) -> Any:
    """The key for an option of `Dataset`, with the default, bounds and help declared there."""
    return copy(Dataset.__dataclass_fields__[name])


class Sentences(Section):
    """``encoding`` and ``skip_faulty`` are keys of the config, and the schemes of each system."""

    bitext: FileNames | None = _key("bitext")
    source: FileNames | None = _key("source")
    target: FileNames | None = _key("target")
    align: FileNames | None = _key("align")
    reverse_links: bool = _key("reverse_links")
    links_from_one: bool = _key("links_from_one")
    parse: FileNames | None = _key("parse")
    spans: FileNames | None = _key("spans")
    tokenised: bool | None = setting(
        None, "whether the text comes tokenised (default: if it has links or marks, or no prepare)"
    )
    skip: int = _key("skip")
    head: int | None = _key("head")

    @property
    def annotated(self) -> bool:
        """Whether some file counts the text's tokens and lines, which must then stay."""
        return bool(self.align or self.parse or self.spans)

    def files(self, key: str) -> list[FileName]:
        given = getattr(self, key)
        return given if isinstance(given, list) else [] if given is None else [given]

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
    """A list of files is joined in order. Links and marks have a file for each, or one for all."""

    target_parse: FileNames | None = _key("target_parse")
    target_spans: FileNames | None = _key("target_spans")

    @property
    def annotated(self) -> bool:
        return super().annotated or bool(self.target_parse or self.target_spans)

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        self._refuse_both("target_parse", "target_spans")
        text = "bitext" if self.bitext else "source"
        parts = len(self.files(text))
        for key in ("target", "align", "parse", "spans", "target_parse", "target_spans"):
            count = len(self.files(key))
            if count not in (0, parts) and (count > 1 or key == "target"):
                raise SettingsError(
                    f"{text} and {key} name different numbers of files: {parts} and {count}",
                    remedy=f"Give a file in {key} for each one in {text}, in the same order.",
                )
        return self


class HeldOutSet(Sentences):
    """``skip`` counts lines, and ``head`` the later sentences that ``max_length`` lets by."""

    max_length: int | None = setting(None, "leave out sentences with more source words", low=1)
    from_train: int | None = setting(
        None, "hold so many pairs out of training, in place of files", low=1
    )
    documents: FileName | None = setting(
        None,
        "each line's document, for intervals (default: the ids in WMT's XML or SGML)",
        metavar="FILE",
    )

    @model_validator(mode="after")
    def _in_one_part(self) -> Self:
        for key in ("bitext", "source", "align", "parse", "spans"):
            if len(self.files(key)) > 1:
                raise SettingsError(
                    f"{key} names several files, which only train joins",
                    remedy="Give one file. Several test sets go under tests.",
                )
        return self

    def _require_text(self) -> None:
        if self.from_train is None:
            return super()._require_text()
        for key in (*Sentences.model_fields, "documents"):
            if getattr(self, key) not in (None, HeldOutSet.model_fields[key].default):
                raise SettingsError(
                    f"give from_train or {key}, not both",
                    remedy=f"To drop a {key} that is inherited, set it to null.",
                )

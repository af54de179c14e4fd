"""Reads the weights in a Moses or Joshua configuration, under our names and on our scale."""

from __future__ import annotations

import re

from hiero_adj.grammar.config_joshua import has_table, read_joshua
from hiero_adj.grammar.config_moses import read_moses
from hiero_adj.grammar.config_system import PeerSystem, config_lines
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name


def read_peer_weights(path: PathLike) -> dict[str, float]:
    """Weights from a moses.ini or joshua.config, for its first grammar as `load_grammar` reads it.

    What has no counterpart is refused. `convert_grammar` with ``peer_config`` also sees the
    grammar, so it can choose among several tables, and it keeps the limits of the search.
    """
    return read_peer_config(path).weights_for(None)


def read_peer_config(path: PathLike, grammar: PathLike | None = None) -> PeerSystem:
    name, lines = display_name(path), config_lines(path)
    if any(re.match(r"\[(feature|weight.*|ttable-file)\]", line.text) for line in lines):
        return read_moses(lines, name, grammar)
    if has_table(lines):
        return read_joshua(lines, name, grammar)
    raise InputError(
        "there is neither Moses' [weight] section nor Joshua's 'tm =' line",
        path=name,
        remedy="Give a moses.ini or a joshua.config. cdec's weights need no converting.",
    )

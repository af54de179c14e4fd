"""Moved to `hiero_adj.files`."""

from hiero_adj.corpus.text import tokens as tokens
from hiero_adj.files import *  # noqa: F403

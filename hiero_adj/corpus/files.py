"""Keeps an import working that the manual of release 0.1.0 showed."""

from hiero_adj.support.files import read_lines

__all__ = ["read_lines"]

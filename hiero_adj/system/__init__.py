"""One translator: its record, the decoder that it stands for, and its folder on disk."""

from hiero_adj.system.record import FeatureSpec, Syntax, System, TextHandling

__all__ = ["FeatureSpec", "Syntax", "System", "TextHandling"]

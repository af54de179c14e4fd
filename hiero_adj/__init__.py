"""Hierarchical phrase-based translation with adjunct-driven rule extraction."""

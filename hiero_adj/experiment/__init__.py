"""Whole experiments, from a corpus to scores."""

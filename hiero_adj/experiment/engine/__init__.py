"""Stages, their cache, and the order in which they run. Nothing here knows of translation."""

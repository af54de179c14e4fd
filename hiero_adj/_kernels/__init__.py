"""Compiled kernels, built from ``extensions/``. Private: nothing here is public API."""

"""One translator: its record, the decoder that it stands for, and its folder on disk."""

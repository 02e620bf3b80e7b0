"""Bytes to a table of text: containers, encodings, separators, headers."""

"""Bytes to cells: encodings, delimiters, workbooks and numbers. Nothing here knows of fish."""

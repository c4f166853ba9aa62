"""Cells to checked tables of broods, rivers, counts and eggs."""

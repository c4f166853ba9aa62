"""Folders of results: writing them whole, and opening them again."""

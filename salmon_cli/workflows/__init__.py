"""Whole jobs, from a config or files to a folder of results. They do not print."""

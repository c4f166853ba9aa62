"""The Python API (docs/python.md): a module for each job, named in the package's `_HOMES`."""

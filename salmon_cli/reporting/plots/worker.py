"""Readies a worker process for drawing. It changes the whole process, so only workers import it."""

import gc
from importlib import import_module

gc.disable()  # loading makes many objects and no garbage
import_module("salmon_cli.reporting.plots.render")
import_module("matplotlib.pyplot")
gc.freeze()
gc.set_threshold(200_000)
gc.enable()

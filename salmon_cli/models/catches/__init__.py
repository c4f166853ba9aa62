"""Spawners from rod catches, by rates that experts state or that counted rivers teach."""

from salmon_cli.models.catches.model import Catches

__all__ = ["Catches"]

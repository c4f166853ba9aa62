"""Jobs that maintain and check the project. The Makefile runs them."""

from pathlib import Path

ROOT = Path(__file__).parent.parent

"""Sizes far above real use, beyond which input is refused. docs/data.md lists them."""

FILE_BYTES = 100_000_000
UNPACKED_WORKBOOK_BYTES = 300_000_000
ROWS = 1_000_000
CELLS = 20_000_000
RIVERS = 50_000
MONITORED_RIVERS = 5_000
YEARS = 1_000
FISH = 100_000_000
CONFIG_BYTES = 1_000_000
CONFIG_VALUES = 100_000  # after aliases are expanded
CONFIG_DEPTH = 30
STORED_VALUES = 250_000_000  # chains x draws x quantities
REFITS = 100_000

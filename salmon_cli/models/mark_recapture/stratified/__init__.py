"""A season at a trap, in weeks or days (after Bonner and Schwarz 2011)."""

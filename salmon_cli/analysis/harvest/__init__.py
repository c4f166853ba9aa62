"""What may be caught next year, and what a harvest rule does over many years."""

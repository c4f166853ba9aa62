"""What follows from a fit of trap seasons."""

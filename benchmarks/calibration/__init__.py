"""Can the intervals be trusted? `make calibrate` runs this; docs/calibration.md has the results."""

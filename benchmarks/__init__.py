"""Speed, memory and calibration. `make benchmark` and `make calibrate` run these."""

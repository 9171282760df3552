"""`regiomet calibrate`."""

"""Observations in, one format a file. `formats.FORMATS` lists them."""

"""Observations in, one format a file. `decode.FORMATS` lists them."""

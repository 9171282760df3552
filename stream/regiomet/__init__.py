"""Regionalise SYNOP observations to any location."""

__version__ = "0.1.0"

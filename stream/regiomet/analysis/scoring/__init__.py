"""Estimates held against what the stations saw."""

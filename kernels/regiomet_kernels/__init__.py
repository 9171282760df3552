"""Jitted boundary-layer numerics: arrays in, arrays out, SI units, no I/O."""

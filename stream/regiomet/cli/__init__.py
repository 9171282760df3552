"""Thin commands. Heavy imports stay inside run(), so that --help is instant."""

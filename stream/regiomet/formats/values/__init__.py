"""The tabular formats of `formats.value_files`."""

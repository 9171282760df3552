"""The parts of the site-table reader. `formats.site_table` puts them together."""

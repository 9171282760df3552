"""Site tables and calibrations. `site_table` puts the parts of its reader together."""

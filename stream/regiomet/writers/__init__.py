"""Values, alerts and schemas out, one format a file."""

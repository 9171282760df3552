"""The records, tables and settings that every other layer shares."""

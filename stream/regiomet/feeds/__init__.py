"""Live and simulated sources of reports."""

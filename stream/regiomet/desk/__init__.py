"""The desk: a page, an API and gauges, all from what the service has published."""

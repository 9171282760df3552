"""The result of `regiomet verify` as one HTML file that needs no script and no network."""

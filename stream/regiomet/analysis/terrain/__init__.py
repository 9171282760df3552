"""What the ground is like at a site."""

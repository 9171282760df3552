"""de Rooy's experiments at the Cabauw mast."""

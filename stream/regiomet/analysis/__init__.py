"""Quality control, regionalisation, hazards and the boundary layer."""

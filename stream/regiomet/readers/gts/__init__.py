"""What travels on the WMO's Global Telecommunication System."""

"""Verification and calibration."""

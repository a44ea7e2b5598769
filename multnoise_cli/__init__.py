"""Speckle removal for SAR and ultrasound images."""

__version__ = "0.1.0"

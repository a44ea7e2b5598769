"""Loops with a frame rate: AVI and MP4."""

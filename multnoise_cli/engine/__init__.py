"""Tiles and threads, and one tile's way through the stages."""

"""Curvelet frame, total variation and Douglas-Rachford: mathematics that knows nothing of speckle."""

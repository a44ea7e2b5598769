"""Several views of the same ground, each of which helps to denoise the others."""

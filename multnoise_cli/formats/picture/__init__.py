"""PNG, BMP and JPEG."""

"""What a band is: its missing pixels, its domain and its speckle."""

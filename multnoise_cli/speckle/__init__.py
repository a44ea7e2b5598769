"""The Gamma model of speckle: its statistics, domains, simulation and measurement."""

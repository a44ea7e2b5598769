"""One file: a module for each command's work, and the safe write."""

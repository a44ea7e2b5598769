"""What stands around a method. Each stage takes a `Canvas` and changes it in place."""

"""Figures about a result, and the forms that they are shown in."""

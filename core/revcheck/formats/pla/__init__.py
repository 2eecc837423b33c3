"""Espresso's `.pla` format."""

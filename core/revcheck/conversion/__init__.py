"""Writes a circuit in another format."""

"""Circuits, tables and results as plain values."""

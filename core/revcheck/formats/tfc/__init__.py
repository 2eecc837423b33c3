"""Maslov's `.tfc` format and QCViewer's `.qc` format."""

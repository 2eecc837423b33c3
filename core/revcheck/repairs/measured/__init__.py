"""Repairs of circuits that measure."""

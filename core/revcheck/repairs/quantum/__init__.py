"""Repairs of circuits with quantum gates."""

"""Finds the faulty gate. Methods propose changes; `search` ranks them and proves the best."""

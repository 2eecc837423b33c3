"""Runs gates on inputs: Boolean ones on any algebra, quantum ones on state vectors."""

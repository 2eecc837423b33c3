"""Checks without an editor: one file or many, here or on a cluster, and reports for CI."""

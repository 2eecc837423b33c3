"""Sizes past which input is refused at once."""

ANNOTATIONS = 100_000
FILE_BYTES = 64 * 2**20
GATES = 2_000_000
LINES = 100_000
NESTING = 64
TABLE_ROWS = 1_000_000

"""Sizes past which input is refused at once."""

ANNOTATIONS = 100_000
FILE_BYTES = 2**30
GATES = 50_000_000
STEPS = 2_000_000
"""Of a compiled contract, and the rounds of loops that are worked through one by one."""
LINES = 100_000
NESTING = 64
POWER_BITS = 8192
"""Of the exponent and the modulus of a contract's `pow`."""
TABLE_ROWS = 2**22

TUPLE_GATES = 200_000
"""No refusal: longer sequences of gates are packed into arrays."""

TOLERANCE = 1e-8
"""Unless a check sets its own, operators that are further apart than this differ."""

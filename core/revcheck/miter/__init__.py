"""From two sides to one question: port matching, the miter and its simplification."""

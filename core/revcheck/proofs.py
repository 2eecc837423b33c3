"""The methods by which revcheck concludes "equivalent". A proof names one, and nothing else is one.

The code behind each method says why it is sound.
"""

from __future__ import annotations

from typing import Literal

Method = Literal[
    "exhaustive",  # Every input was simulated, or every input of each output's cone.
    "low-degree",  # Every input with no more ones than the outputs' algebraic degree.
    "cancellation",  # The gates of the two sides cancel.
    "hashing",  # Both sides became one node, by hashing, case splits and local cuts.
    "sat",
    "xor-sat",
    "bdd",
    "polynomials",  # Two words have one polynomial.
    "sums",  # Two words are sums of the same terms.
    "path-sum",
    "window",  # What changed since a proved version is equal to what it replaced.
    "tensors",  # Floating point, as are the next two.
    "state-vectors",
    "matrix-diagrams",
]

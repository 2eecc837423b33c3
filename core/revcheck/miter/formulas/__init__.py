"""A contract as engines see it: terms over unbounded integers, without names.

`integers` says what a term means, and `bounds` how large it can be. `bit_blasting` compiles terms
to Boolean steps for the engines that need bits, `truths` evaluates a contract in any Boolean
algebra, and `sampling` draws the inputs that it allows.
"""

from revcheck.miter.formulas.contract import Contract, term_values
from revcheck.miter.formulas.terms import Term

__all__ = ["Contract", "Term", "term_values"]

"""Proves wide arithmetic as a few easy blocks, repeated.

`walking` goes through a circuit with a word or a small function of bits on each line. Where gates
are too hard for that, `guessing` cuts a block off and fits a linear function to samples of it.
`shapes` finds that block again, `undoing` finds where it is uncomputed, and `lemmas` states the
guess as a question for the bit-level engines. `values` composes the guesses as polynomials, which
`claims` compares with the contract or the other side. `proving` concludes nothing until every lemma
that was used is proved, and `reproving` carries that across an edit.
"""

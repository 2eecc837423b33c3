"""Circuits with clean ancillas and few Toffoli gates. `flow` is the way in.

A function becomes an XOR-AND graph (`xag`, `davio`, `definitions`), loses ANDs (`resubstitution`),
and gets one Toffoli gate for each AND that is left (`compiling`, `pebbling`, `in_place`).
"""

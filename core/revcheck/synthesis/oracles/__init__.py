"""Circuits with clean ancillas and few Toffoli gates. `flow` is the way in.

A function becomes an XOR-AND graph (`from_function`, `from_contract`, `davio`), loses ANDs
(`miter.resubstitution`), and gets one Toffoli gate for each AND that is left (`updates`).
"""

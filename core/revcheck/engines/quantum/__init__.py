"""Circuits with quantum gates: their miter, its reduction, simulation and exact proofs."""

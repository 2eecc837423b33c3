"""Proofs about words, for arithmetic whose two sides share no inner signal."""

"""The engines for Boolean questions."""

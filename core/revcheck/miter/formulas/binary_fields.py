"""Polynomials over GF(2), each held as the integer whose bits are its coefficients."""

from __future__ import annotations

from revcheck.base.pacing import checkpoint


def reduced(x: int, polynomial: int) -> int:
    size = polynomial.bit_length()
    while (excess := x.bit_length() - size) >= 0:
        x ^= polynomial << excess
    return x


def gf_mul(x: int, y: int, polynomial: int) -> int:
    product = 0
    while y:
        lowest = y & -y
        product ^= x * lowest
        y ^= lowest
    return reduced(product, polynomial)


def gf_inv(x: int, polynomial: int) -> int:
    """By Euclid's algorithm. It is 0 where there is no inverse."""
    x, y, of_x, of_y = reduced(x, polynomial), polynomial, 1, 0
    while x > 1:
        shift = x.bit_length() - y.bit_length()
        if shift < 0:
            x, y, of_x, of_y, shift = y, x, of_y, of_x, -shift
        x ^= y << shift
        of_x ^= of_y << shift
    return reduced(of_x, polynomial) if x else 0


def is_irreducible(polynomial: int) -> bool:
    """Ben-Or's test: `x**(2**k) - x` has every irreducible factor whose degree divides k."""
    power = 2
    for _ in range((polynomial.bit_length() - 1) // 2):
        checkpoint()
        power = reduced(int("0".join(f"{power:b}"), 2), polynomial)
        if not gf_inv(power ^ 2, polynomial):
            return False
    return polynomial > 1

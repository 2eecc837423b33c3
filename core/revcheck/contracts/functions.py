"""The functions that every contract may call."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

from revcheck.base.problems import counted
from revcheck.contracts.names import BusAt
from revcheck.contracts.syntax import ContractError, Node
from revcheck.miter.formulas.binary_fields import is_irreducible
from revcheck.miter.formulas.bounds import allow
from revcheck.miter.formulas.builder import Terms


class Word(NamedTuple):
    """The value of an expression that is a number."""

    term: int
    width: int | None = None
    """Of a bus, and of what keeps its bits in place: slices, rotations, `&`, `|` and `^`."""
    bus: BusAt | None = None
    is_current: bool = False
    """Whether it reads a line outside of `old(…)`."""


class Function(NamedTuple):
    usage: str
    meaning: str
    least: int = 1
    most: int = 1


FUNCTIONS = {
    "old": Function("old(expression)", "Its value on the inputs."),
    "len": Function("len(x)", "The number of bits of a bus, or of entries of a table."),
    "signed": Function("signed(x[, width])", "The bits of x as two's complement.", 1, 2),
    "rotl": Function("rotl(x, count[, width])", "x rotated towards its top bit.", 2, 3),
    "rotr": Function("rotr(x, count[, width])", "x rotated towards its lowest bit.", 2, 3),
    "popcount": Function("popcount(x)", "The number of ones in x."),
    "min": Function("min(x, y, …)", "The least of some values, or of a table.", 1, 10**6),
    "max": Function("max(x, y, …)", "The greatest of some values, or of a table.", 1, 10**6),
    "abs": Function("abs(x)", "x without its sign."),
    "pow": Function(
        "pow(a, e, m)", "a to the power e, modulo m. pow(a, -1, m) is the inverse, or 0.", 2, 3
    ),
    "gf_mul": Function("gf_mul(a, b, poly)", "The product in GF(2ⁿ), as with poly = 0x11b.", 3, 3),
    "gf_inv": Function("gf_inv(a, poly)", "The inverse in GF(2ⁿ). That of 0 is 0.", 2, 2),
}
_is_irreducible = lru_cache(maxsize=16)(is_irreducible)


def require_arguments(call: Node, function: Function) -> None:
    if not function.least <= len(call.operands) <= function.most:
        given = counted(len(call.operands), "argument")
        raise ContractError(call.start, call.end, f"expected {function.usage}, not {given}")


def called(terms: Terms, call: Node, words: Sequence[Word]) -> Word:
    """A function of numbers. Raises `ContractError` or `TooLarge`."""
    name, operands, width = call.name, [word.term for word in words], None
    match name:
        case "min" | "max":
            term = reduce(lambda x, y: terms.add(name, x, y), operands)
        case "len":
            return Word(terms.constant(_width(terms, call, words, 1)))
        case "signed":
            term = terms.add(name, operands[0], data=_width(terms, call, words, 1))
        case "rotl" | "rotr":
            width = _width(terms, call, words, 2)
            count = terms.add("neg", operands[1]) if name == "rotr" else operands[1]
            term = terms.add("rotl", operands[0], count, data=width)
        case "pow" if len(words) == 2:
            term = power(terms, operands[0], operands[1], call.operands[1])
        case "gf_mul" | "gf_inv":
            at = call.operands[-1]
            polynomial = fixed(terms, operands.pop(), at, "the polynomial", 2)
            width = polynomial.bit_length() - 1
            if name == "gf_inv":
                _require_field(at, polynomial, words[0].width or 0)
            term = terms.add(name, *operands, data=polynomial)
        case _:
            term = terms.add(name, *operands)
    return Word(term, width, None, any(word.is_current for word in words))


def power(terms: Terms, base: int, exponent: int, at: Node) -> int:
    if terms.value(exponent) is None or terms.bounds[exponent][0] < 0:
        message = (
            "an exponent must be a constant from 0 up; "
            "for 2 ** n, write 1 << n, and for a ** e % m, pow(a, e, m)"
        )
        raise ContractError(at.start, at.end, message)
    return terms.add("**", base, exponent)


def fixed(terms: Terms, term: int, at: Node, what: str, least: int | None = None) -> int:
    value = terms.value(term)
    if value is None or (least is not None and value < least):
        floor = "" if least is None else f" from {least} up"
        raise ContractError(at.start, at.end, f"{what} must be a constant{floor}")
    return value


def _width(terms: Terms, call: Node, words: Sequence[Word], place: int) -> int:
    if len(words) > place:
        allow(width := fixed(terms, words[place].term, call.operands[place], "a width", 1))
        return width
    if words[0].width is None:
        at, hint = call.operands[0], "; give it as a last argument" * (call.name != "len")
        raise ContractError(at.start, at.end, f"this is no bus, so it has no width{hint}")
    return words[0].width


def _require_field(at: Node, polynomial: int, width: int) -> None:
    if _is_irreducible(polynomial):
        return
    message = f"{polynomial:#x} is not irreducible, so it gives no field"
    if polynomial.bit_length() <= width and _is_irreducible(whole := polynomial | 1 << width):
        raise ContractError(at.start, at.end, f"{message}; did you mean {whole:#x}?", hex(whole))
    raise ContractError(at.start, at.end, message)

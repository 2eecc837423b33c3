"""Compiled expressions and their interpreter against Python's own integers."""

import ast
import math
import operator
from itertools import product
from unittest.mock import patch

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from revcheck.base.bits import all_ones, all_patterns
from revcheck.contracts.compiler import contract_for
from revcheck.contracts.syntax import ContractError, parse_expression
from revcheck.miter.formulas import bit_blasting, term_values
from revcheck.miter.formulas.binary_fields import is_irreducible
from tests.circuits import real

BINARY = [
    "+",
    "-",
    "*",
    "//",
    "%",
    "&",
    "|",
    "^",
    ">>",
    "==",
    "!=",
    "<",
    "<=",
    ">",
    ">=",
    "and",
    "or",
]


def grown(inner):
    operand = st.one_of(inner, inner.map("({})".format))
    return st.one_of(
        st.tuples(operand, st.sampled_from(BINARY), operand).map(" ".join),
        st.tuples(operand, operand, operand).map(lambda x: "({} if ({}) else {})".format(*x)),
        st.tuples(st.sampled_from(["-", "~", "+"]), operand).map("".join),
        operand.map("(not {})".format),
        st.tuples(inner, st.integers(0, 3)).map(lambda x: "(({}) ** {})".format(*x)),
        st.tuples(inner, inner).map(lambda x: "(({}) << ({}) % 7 - 2)".format(*x)),
        st.tuples(inner, inner).map(lambda x: "(({}) + 0)[({}) + 0 * a]".format(*x)),
    )


leaves = st.one_of(st.sampled_from(["a", "b", "(a - 4)", "(3 - b)"]), st.integers(0, 9).map(str))
expressions = st.recursive(leaves, grown, max_leaves=6)


class Total(ast.NodeTransformer):
    """Python's expression, with the documented values where Python raises."""

    def visit_BinOp(self, node):
        self.generic_visit(node)
        name = type(node.op).__name__
        return self.call(name, node.left, node.right) if name in TOTAL else node

    def visit_Subscript(self, node):
        self.generic_visit(node)
        return self.call("Bit", node.value, node.slice)

    def visit_UnaryOp(self, node):
        self.generic_visit(node)
        return ast.UnaryOp(node.op, self.call("int", node.operand))

    def call(self, name, *arguments):
        return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


TOTAL = {
    "FloorDiv": lambda x, y: x // y if y else 0,
    "Mod": lambda x, y: x % y if y else x,
    "LShift": lambda x, y: x << y if y > 0 else x,
    "RShift": lambda x, y: x >> y if y > 0 else x,
    "Bit": lambda x, y: x >> y & 1 if y >= 0 else 0,
}


@settings(max_examples=3 * settings().max_examples)
@given(expressions)
@example("(a - 4) // (3 - b)")
@example("(a - 4) % (3 - b)")
@example("(a - 4) * (3 - b) % 3")
@example("-2 ** 2 + 1 < a < b")
@example("a // b + a % b")
def test_expressions_mean_what_they_mean_in_python(text):
    tree = ast.fix_missing_locations(Total().visit(ast.parse(text, mode="eval")))
    code = compile(tree, "expression", "eval")
    inputs = list(product(range(8), repeat=2))
    wanted = [int(eval(code, {**TOTAL, "a": a, "b": b})) for a, b in inputs]

    assert_means(text, wanted)


def assert_means(text, wanted, header="", requires=lambda a, b: True):
    """On whole numbers and as Boolean steps, where `a` and `b` run through 0 to 7."""
    values = sorted(set(wanted))
    header += "".join(f"; # @ensures ({text}) == {value}" for value in values)
    circuit = real("a2 a1 a0 b2 b1 b0", "", header)
    contract = contract_for(circuit).contract
    steps = bit_blasting.compiled(contract)
    signals = steps.signals(all_patterns(6), all_patterns(6), all_ones(6))
    for at, bits in enumerate(product((0, 1), repeat=6)):
        assert signals[steps.requires] >> at & 1 == requires(*divmod(at, 8))
        if requires(*divmod(at, 8)):
            numbers, holding = term_values(contract, bits, bits), [v == wanted[at] for v in values]
            assert [bool(numbers[claim]) for claim in contract.claims] == holding
            assert [signals[claim] >> at & 1 for claim in steps.claims] == holding


def table_of(function):
    return [int(function(a, b)) for a, b in product(range(8), repeat=2)]


def bits(x, width=3):
    return [x >> place & 1 for place in range(width)]


def number(digits):
    return sum(digit << place for place, digit in enumerate(digits))


def rotated(x, count, width):
    return number([bits(x, width)[(place - count) % width] for place in range(width)])


def power(a, e, m):
    if m == 0 or (e < 0 and math.gcd(a, m) != 1):
        return 0
    return pow(a, e, m)


def field_product(x, y, polynomial):
    """On lists of coefficients."""
    x, y, divisor = bits(abs(x), 16), bits(abs(y), 16), bits(polynomial, polynomial.bit_length())
    rest = [sum(x[i] * y[k - i] for i in range(16) if 0 <= k - i < 16) % 2 for k in range(32)]
    for shift in reversed(range(33 - len(divisor))):
        if rest[shift + len(divisor) - 1]:
            rest[shift : shift + len(divisor)] = map(operator.xor, rest[shift:], divisor)
    return number(rest)


def field_inverse(x, polynomial):
    elements = range(1 << polynomial.bit_length() - 1)
    return next((y for y in elements if field_product(x, y, polynomial) == 1), 0)


def entry(table, at):
    return table[at] if -len(table) <= at < len(table) else 0


OPERANDS = {
    "a": lambda a, b: a,
    "b": lambda a, b: b,
    "a - 4": lambda a, b: a - 4,
    "3 - b": lambda a, b: 3 - b,
    "8 * a + b": lambda a, b: 8 * a + b,
    "a * b - 20": lambda a, b: a * b - 20,
    "5": lambda a, b: 5,
    "-1": lambda a, b: -1,
}
FORMS = {
    "abs({})": lambda x, y, z: abs(x),
    "popcount({})": lambda x, y, z: bin(x).count("1"),
    "min({}, {})": lambda x, y, z: min(x, y),
    "max({}, {}, {})": max,
    "max([{}, {}, 2])": lambda x, y, z: max(x, y, 2),
    "signed({}, 4)": lambda x, y, z: number(bits(x)) - 8 * (x >> 3 & 1),
    "rotl({}, {}, 5)": lambda x, y, z: rotated(x, y, 5),
    "rotr({}, {}, 4)": lambda x, y, z: rotated(x, -y, 4),
    "pow({}, {}, {})": power,
    "pow({}, {}, 13)": lambda x, y, z: power(x, y, 13),
    "pow({}, -1, 34)": lambda x, y, z: power(x, -1, 34),
    "pow({}, 3)": lambda x, y, z: x**3,
    "gf_mul({}, {}, 0b1011)": lambda x, y, z: field_product(x, y, 0b1011),
    "gf_mul({}, {}, 0b110101)": lambda x, y, z: field_product(x, y, 0b110101),
    "gf_inv({}, 0b11)": lambda x, y, z: field_inverse(x, 0b11),
    "gf_inv({}, 0b111)": lambda x, y, z: field_inverse(x, 0b111),
    "gf_inv({}, 0b10011)": lambda x, y, z: field_inverse(x, 0b10011),
    "[3, -7, 0, 12, 5][({}) + a - a]": lambda x, y, z: entry([3, -7, 0, 12, 5], x),
    "[{}, 9, {}][({}) + a - a]": lambda x, y, z: entry([x, 9, y], z),
    "({})[1:4]": lambda x, y, z: x >> 1 & 7,
    "({} + 0)[5::-2]": lambda x, y, z: number(bits(x, 6)[5::-2]),
    "old({} + 1)": lambda x, y, z: x + 1,
    "({}) % 11 + ({}) // 3": lambda x, y, z: x % 11 + y // 3,
}
RANGES = {
    "1": lambda a, b: True,
    "a < 5 and 2 <= b": lambda a, b: a < 5 and b >= 2,
    "b and a <= b < 4": lambda a, b: b > 0 and a <= b < 4,
    "a == 6 and b != 7": lambda a, b: a == 6 and b != 7,
    "not a and 8 * a + b > 2": lambda a, b: a == 0 and b > 2,
}


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=max(3, settings().max_examples // 20))
@given(st.tuples(*[st.sampled_from(list(OPERANDS))] * 3), st.sampled_from(list(RANGES)))
@example(("8 * a + b", "3 - b", "a"), "1")
def test_functions_mean_what_they_mean_in_python(form, operands, requires):
    wanted = table_of(lambda a, b: FORMS[form](*(OPERANDS[each](a, b) for each in operands)))
    with patch.object(bit_blasting, "TABLE_BITS", 0):
        assert_means(form.format(*operands), wanted, f"# @requires {requires}", RANGES[requires])


def test_a_costly_term_of_few_bits_becomes_a_table():
    assert_means("(a - b) ** 254 % 13", table_of(lambda a, b: (a - b) ** 254 % 13))
    assert_means("pow(a + 2, b - 3, a * b)", table_of(lambda a, b: power(a + 2, b - 3, a * b)))


bounds = st.none() | st.integers(-4, 4)


@settings(max_examples=settings().max_examples // 2)
@given(bounds, bounds, st.sampled_from([None, 1, 2, -1, -2]), st.sampled_from(["a", "(a ^ b)"]))
def test_slices_are_those_of_a_list(start, stop, step, whole):
    assume(bits(0)[start:stop:step])
    text = f"{whole}[{start}:{stop}:{step}]".replace("None", "")

    def meaning(a, b):
        part = bits(a if whole == "a" else a ^ b)[start:stop:step]
        return number(part) + 100 * len(part) - (part[-1] << len(part))

    assert_means(f"signed({text}) + 100 * len({text})", table_of(meaning))


@pytest.mark.parametrize(
    "text,meaning",
    [
        ("p - S[b % len(S)]", lambda a, b: 2**70 - 35 - [12, 5, 6][b % 3]),
        ("ch(a, b, 5)", lambda a, b: a & b ^ ~a & 5),
        ("twice(top)", lambda a, b: rotated(a >> 1, 2, 2)),
        ("twice(a[::-1])", lambda a, b: rotated(number(bits(a)[::-1]), 2, 3)),
        ("M[a][b]", lambda a, b: entry(entry([[1, 2], [3, 4], [5, 6]], a) or [], b)),
        ("M[1][b] + S[::-1][0] + min(S)", lambda a, b: entry([3, 4], b) + 11),
        ("old(top)[-1] + True", lambda a, b: (a >> 2) + 1),
    ],
)
def test_definitions(text, meaning):
    lets = (
        "p = 2**70 - 35; S = [12, 5, 6,]; ch(x, y, z) = x & y ^ ~x & z; top = a[1:]; "
        "twice(a) = once(once(a)); once(x) = rotl(x, 1); M = [[1, 2], [3, 4], [5, 6]]"
    )
    assert_means(text, table_of(meaning), "# @let " + lets.replace("; ", "; # @let "))


@pytest.mark.parametrize("polynomial", [0x25, 0x43, 0x83, 0x11B, 0x409])
def test_inverses_in_wider_fields(polynomial):
    width = polynomial.bit_length() - 1
    header = f"# @ensures gf_mul(x, gf_inv(x, {polynomial}), {polynomial}) == (x != 0)"
    contract = contract_for(real(" ".join(f"x{at}" for at in range(width)), "", header)).contract
    with patch.object(bit_blasting, "TABLE_BITS", 0):
        steps = bit_blasting.compiled(contract)
    signals = steps.signals(all_patterns(width), all_patterns(width), all_ones(width))
    assert signals[steps.claims[0]] == all_ones(width)


def test_irreducible_polynomials_are_those_without_a_factor():
    products = {field_product(x, y, 1 << 15) for x in range(2, 16) for y in range(x, 64)}
    assert [p for p in range(2, 128) if is_irreducible(p)] == sorted({*range(2, 128)} - products)


@given(st.text("ab01 ()[]+-*/<>=!~&.'\"#oldifesnt:,\\\n", max_size=20))
def test_damaged_expressions_parse_or_name_a_place(text):
    try:
        node = parse_expression(text)
        assert 0 <= node.start < node.end <= len(text)
    except ContractError as error:
        assert 0 <= error.start <= error.end <= len(text)


@pytest.mark.parametrize("opening,closing", [("(", ")"), ("-", ""), ("not ", ""), ("", "[0]")])
def test_nesting_is_limited(opening, closing):
    assert parse_expression(opening * 60 + "a" + closing * 60)
    with pytest.raises(ContractError, match="limit of 64"):
        parse_expression(opening * 5000 + "a" + closing * 5000)


def test_a_long_sum_is_not_nesting():
    assert_means(" + ".join(["a"] * 1100) + " - 1099 * a == a", [1] * 64)

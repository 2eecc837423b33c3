"""Compiled expressions and their interpreter against Python's own integers."""

import ast
from itertools import product

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from revcheck.base.bits import all_ones, all_patterns
from revcheck.checking.wiring import pair
from revcheck.contracts.integers import value_of
from revcheck.contracts.syntax import ContractError, parse_expression
from revcheck.miter.evaluation import evaluate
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

    node = parse_expression(text)
    assert [value_of(node, lambda n, x=x: x[n.name == "b"]) for x in inputs] == wanted

    values = sorted(set(wanted))
    header = ";".join(f"# @ensures ({text}) == {value}" for value in values)
    question = pair(real("a2 a1 a0 b2 b1 b0", "", header), None).question
    failures = evaluate(question, all_patterns(6), all_ones(6)).failures
    for value, failing in zip(values, failures, strict=True):
        assert failing == sum(1 << at for at, each in enumerate(wanted) if each != value)


@given(st.text("ab01 ()[]+-*/<>=!~&.'\"#oldifesnt", max_size=20))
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
    assert value_of(parse_expression(" + ".join(["1"] * 5000)), None) == 5000

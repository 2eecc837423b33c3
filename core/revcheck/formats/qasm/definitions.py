"""Gate definitions as compilers write them, read without the reference parser.

Qiskit puts whole subcircuits into definitions, with thousands of statements. The nodes here have
the names and fields of that parser's. Anything unusual gives None, and is left to it.
"""

from __future__ import annotations

import ast
import re
from functools import cache
from types import SimpleNamespace
from typing import Any

from revcheck.formats.arithmetic import FUNCTIONS

_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_NAMES = rf"{_NAME}(?:\s*,\s*{_NAME})*"
_HEAD = re.compile(rf"gate\s+({_NAME})\b\s*(?:\(\s*({_NAMES})?\s*\)\s*)?({_NAMES})\s*")
_CALL = re.compile(rf"({_NAME})\b\s*(?:\(([-+*/(),.\sA-Za-z0-9_π]{{0,400}})\)\s*)?({_NAMES})")
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.USub: "-"}
_GLUED = re.compile(r"[0-9.][ainof]|\)\s*\(|[0-9.]\s*\(")
"""What Python would print a warning about."""
_NOT_GATES = frozenset({"gphase", "measure", "reset", "delay"})
_SIGNS = re.compile(r"[-+*/(),.\s\w]{0,400}")


def plain_definition(text: str) -> Any | None:
    head, _, rest = text.partition("{")
    found = _HEAD.fullmatch(head)
    *statements, tail = rest.split(";")
    if found is None or tail.strip() != "}":
        return None
    try:
        body = [*map(cache(_call), map(str.strip, statements))]
    except (SyntaxError, ValueError):
        return None
    name, arguments, qubits = map(_identifiers, found.groups())
    return _node(
        "QuantumGateDefinition", name=name[0], arguments=arguments, qubits=qubits, body=body
    )


def _node(kind: str, **fields: Any) -> Any:
    return _class(kind)(**fields)


@cache
def _class(kind: str) -> type:
    return type(kind, (SimpleNamespace,), {})


def _identifiers(names: str | None) -> list[Any]:
    return [_node("Identifier", name=name.strip()) for name in names.split(",")] if names else []


def _call(text: str) -> Any:
    found = _CALL.fullmatch(text)
    if found is None or found[1] in _NOT_GATES:
        raise ValueError
    if found[1] == "barrier":
        return _node("QuantumBarrier")
    arguments = plain_expressions(found[2] or "")
    name, qubits = _identifiers(found[1])[0], _identifiers(found[3])
    return _node("QuantumGate", name=name, arguments=arguments, qubits=qubits, modifiers=())


def plain_expressions(text: str) -> list[Any]:
    """The nodes of a call's arguments. Raises `SyntaxError` or `ValueError`."""
    if not _SIGNS.fullmatch(text) or _GLUED.search(text) or text.count("(") > 32:
        raise ValueError
    # On these few signs, the two languages agree about what an expression means.
    source = f"[{' '.join(text.split())}]".encode()
    listed = ast.parse(source, mode="eval").body
    if not isinstance(listed, ast.List):
        raise ValueError
    return [_expression(each, source) for each in listed.elts]


def _expression(node: ast.expr, source: bytes) -> Any:
    match node:
        case ast.Constant(value) if type(value) is int:
            return _node("IntegerLiteral", value=value)
        case ast.Constant(value) if type(value) is float:
            digits = source[node.col_offset : node.end_col_offset]
            return _node("FloatLiteral", text=digits.decode())
        case ast.Name():  # Python has normalised its letters.
            return _node("Identifier", name=source[node.col_offset : node.end_col_offset].decode())
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            sign = SimpleNamespace(name=_OPERATORS[type(op)])
            return _node("UnaryExpression", op=sign, expression=_expression(operand, source))
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            sign = SimpleNamespace(name=_OPERATORS[type(op)])
            lhs, rhs = _expression(left, source), _expression(right, source)
            return _node("BinaryExpression", op=sign, lhs=lhs, rhs=rhs)
        case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
            function, arguments = _node("Identifier", name=name), [_expression(argument, source)]
            return _node("FunctionCall", name=function, arguments=arguments)
    raise ValueError

"""Circuits with definitions and loops, in each format, and seeded slips in their statements."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

SLIPS = ("missing", "extra", "operand", "operand order", "name", "control", "interchanged", "bound")
_TOFFOLIS = ("x", "cx", "ccx")
_QUANTUM = {"h": "H", "t": "T", "tdg": "T*", "s": "S"}


class Statement(NamedTuple):
    name: str
    operands: tuple[str, ...]


class Body(NamedTuple):
    """A definition, the circuit's own statements, or a loop over `i`."""

    name: str
    operands: tuple[str, ...]
    statements: tuple[Statement | Body, ...]
    bounds: tuple[int, int, int] | None = None


Program = tuple[Body, ...]
"""The definitions, and then the circuit."""


def _body(name: str, operands: Sequence[str], *parts: str | Body, bounds=None) -> Body:
    rows = (row for part in parts for row in (part.split(";") if type(part) is str else [part]))
    statements = (
        row if isinstance(row, Body) else Statement(row.split()[0], tuple(row.split()[1:]))
        for row in rows
    )
    return Body(name, tuple(operands), tuple(statements), bounds)


def _register(name: str, count: int) -> list[str]:
    return [f"{name}[{i}]" for i in range(count)]


_MAJ = _body("maj", "pqr", "cx r q;cx r p;ccx p q r")
_UMA = _body("uma", "pqr", "ccx p q r;cx r p;cx p q")


def cuccaro(n: int) -> Program:
    a, b = _register("a", n + 2), _register("b", n)
    stages = [f"{a[i]} {b[i]} {a[i + 1]}" for i in range(n)]
    up, down = (f"maj {s}" for s in stages), (f"uma {s}" for s in stages[::-1])
    return _MAJ, _UMA, _body("", a + b, *up, f"cx {a[n]} {a[n + 1]}", *down)


def cuccaro_in_loops(n: int) -> Program:
    near = ("a[i]", "a[i+1]", "a[i+2]", "b[i]", "b[0]")
    up = _body("for", near, "maj a[i] b[i] a[i+1]", bounds=(0, 1, n - 1))
    rows = "ccx a[i] b[i] a[i+1];cx a[i+1] a[i];cx a[i] b[i]"
    down = _body("for", near, rows, bounds=(n - 1, -1, 0))
    return _MAJ, _body("", cuccaro(n)[-1].operands, up, f"cx a[{n}] a[{n + 1}]", down)


def cuccaro_in_clifford_t(n: int) -> Program:
    rows = "h r;cx q r;tdg r;cx p r;t r;cx q r;tdg r;cx p r;t q;t r;h r;cx p q;t p;tdg q;cx p q"
    maj = _body("maj", "pqr", "cx r q;cx r p;land p q r")
    uma = _body("uma", "pqr", "land p q r;cx r p;cx p q")
    return _body("land", "pqr", rows), maj, uma, cuccaro(n)[-1]


def multiplier(n: int) -> Program:
    """Controlled adders of majority gates: definitions two deep."""
    u, v = [f"u{i}" for i in range(n + 1)], [f"v{i}" for i in range(n + 1)]
    stages = [f"k {u[i]} {v[i]} {u[i + 1]}" for i in range(n)]
    up, down = (f"cmaj {s}" for s in stages), (f"cuma {s}" for s in stages[::-1])
    a, b, c = _register("a", n + 1), _register("b", n), _register("c", 2 * n)
    return (
        _body("cmaj", "kpqr", "cx r q;cx r p;ccx p q r"),
        _body("cuma", "kpqr", "ccx p q r;ccx k p q;cx r p;cx r q;ccx k r q"),
        _body("add", ["k", *u, *v], *up, f"ccx k {u[n]} {v[n]}", *down),
        _body("", a + b + c, *(" ".join(["add", b[i], *a, *c[i : i + n + 1]]) for i in range(n))),
    )


def scrambler(n: int) -> Program:
    """Random definitions in random calls, with no pattern to go by."""
    random, lines = Random(n), _register("a", n)

    def rows(count: int, operands: Sequence[str], more: dict[str, int]) -> Iterator[str]:
        sizes = {"x": 1, "cx": 2, "ccx": 3} | more
        for name in [*more, *random.choices([*sizes], k=count - len(more))]:
            yield " ".join([name, *random.sample(operands, sizes[name])])

    inner = _body("mix", "pqr", *rows(5, "pqr", {}))
    outer = _body("stir", "kpqrw", *rows(8, "kpqrw", {"mix": 3}))
    return inner, outer, _body("", lines, *rows(12, lines, {"mix": 3, "stir": 5}))


def slipped(program: Program, slip: str, random: Random) -> Program | None:
    """With one slip in any body. None if it does not fit the statement that was drawn."""
    sizes = {name: count for count, name in enumerate(_TOFFOLIS, 1)}
    if any(each.name in _QUANTUM for body in program for each in body.statements):
        sizes |= dict.fromkeys(_QUANTUM, 1)
    at = random.randrange(len(program))
    sizes |= {body.name: len(body.operands) for body in program[:at]}
    body = _slipped(program[at], slip, sizes, random)
    return body and (*program[:at], body, *program[at + 1 :])


def _slipped(body: Body, slip: str, sizes: dict[str, int], random: Random) -> Body | None:
    rows = list(body.statements)
    at = random.randrange(len(rows))
    old = rows[at]
    name, operands = old.name, list(old.operands)
    spare = [each for each in body.operands if each not in operands]
    if isinstance(old, Body) and slip == "bound":
        bounds = list(old.bounds)
        bounds[random.choice((0, 2))] += random.choice((1, -1))
        rows[at] = old._replace(bounds=tuple(bounds))
    elif isinstance(old, Body):
        rows[at] = _slipped(old, slip, sizes, random)
    elif slip == "missing" and len(rows) > 1:
        del rows[at]
    elif slip == "extra":
        rows.insert(at, Statement(name, tuple(random.sample(body.operands, len(operands)))))
    elif slip == "interchanged":
        other = random.choice((at - 1, random.randrange(len(rows))))
        rows[at], rows[other] = rows[other], rows[at]
    else:
        a, b = (random.randrange(len(operands)) for _ in range(2))
        if slip == "operand" and spare:
            operands[a] = random.choice(spare)
        elif slip == "operand order":
            operands[a], operands[b] = operands[b], operands[a]
        elif slip == "name":
            name = random.choice([each for each, size in sizes.items() if size == len(operands)])
        elif slip == "control" and name in _TOFFOLIS:
            operands = operands[1:] if name == "ccx" or not spare else [spare[0], *operands]
            name = ("", *_TOFFOLIS)[len(operands)]
        rows[at] = Statement(name, tuple(operands)) if name else None
    changed = None not in rows and tuple(rows) != body.statements
    return body._replace(statements=tuple(rows)) if changed else None


def text_of(program: Program, style: str) -> str:
    """`style` is `qasm`, `qc`, `tfc`, `define` or `module`. Only the first has loops."""
    *definitions, top = program
    if style == "qasm":
        sizes = {name.partition("[")[0]: int(name[2:-1]) + 1 for name in top.operands}
        rows = ["OPENQASM 3.0;", 'include "stdgates.inc";']
        for body in definitions:
            rows += [f"gate {body.name} {', '.join(body.operands)} {{", *_qasm(body, "  "), "}"]
        rows += [*(f"qubit[{size}] {name};" for name, size in sizes.items()), *_qasm(top, "")]
        return "\n".join([*rows, ""])
    between, is_real = "," if style == "tfc" else " ", style in ("define", "module")

    def row(head: str, operands: Sequence[str]) -> str:
        if head in _TOFFOLIS:
            head = "tof" if style == "qc" else f"t{len(operands)}"
        names = (name.replace("[", "").replace("]", "") for name in operands)
        return f"{_QUANTUM.get(head, head)} {between.join(names)}"

    rows = [row(".variables" if is_real else ".v", top.operands)]
    for name, operands, statements, _ in definitions:
        inner = [row(*each) for each in statements]
        if style == "define":
            rows += [row(f".define {name}", operands), *inner, ".enddefine"]
        elif style == "module":
            rows += [f".module {name}", row(".variables", operands), ".begin", *inner, ".end"]
        else:
            rows += [f"BEGIN {name}({between.join(operands)})", *inner, f"END {name}"]
    begin, end = (".begin", ".end") if is_real else ("BEGIN", "END")
    return "\n".join([*rows, begin, *(row(*each) for each in top.statements), end, ""])


def _qasm(body: Body, indent: str) -> Iterator[str]:
    for each in body.statements:
        if isinstance(each, Body):
            yield f"{indent}for int i in [{':'.join(map(str, each.bounds))}] {{"
            yield from _qasm(each, indent + "  ")
            yield indent + "}"
        else:
            yield f"{indent}{each.name} {', '.join(each.operands)};"


def path_for(style: str) -> str:
    return "circuit." + ("real" if style in ("define", "module") else style)

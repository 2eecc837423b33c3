"""Reads a synthesised `.real` file and its PLA as another tool would, with none of our code.

Ports are taken in order, constants and garbage as declared, and labels must be the table's.
Up to `ALL_INPUTS` inputs every pattern is run; beyond, random ones and some from each row.
"""

from __future__ import annotations

from random import Random

ALL_INPUTS = 16
_SAMPLES = 8192


def confirm(real: str, pla: str) -> None:
    """Raises `AssertionError` unless the Toffoli circuit computes the table (of type `fd`)."""
    header, gates = _read(real)
    table, words = _read(pla)
    n, m = int(table[".i"][0]), int(table[".o"][0])
    symbols = "".join(word for row in words for word in row).replace("|", "")
    rows = [(symbols[at - n : at], symbols[at : at + m]) for at in range(n, len(symbols), n + m)]
    patterns = _patterns(n, [cube for cube, _ in rows])
    ones = (1 << len(patterns)) - 1
    columns = [int("".join(bits), 2) for bits in zip(*patterns, strict=True)]

    on, free = [0] * m, [0] * m
    for cube, outputs in rows:
        inside = ones
        for symbol, column in zip(cube, columns, strict=True):
            inside &= {"1": column, "0": ~column, "-": ones}[symbol]
        for place, symbol in enumerate(outputs):
            on[place] |= inside if symbol == "1" else 0
            free[place] |= inside if symbol == "-" else 0

    names, (constants,), (garbage,) = (header[k] for k in (".variables", ".constants", ".garbage"))
    assert len(set(names)) == len(names) == int(header[".numvars"][0])
    inputs = [at for at, mark in enumerate(constants) if mark == "-"]
    kept = [at for at, mark in enumerate(garbage) if mark == "-"]
    labels = table.get(".ilb") or [f"in{k}" for k in range(n)]
    assert [header[".inputs"][at] for at in inputs] == labels
    labels = table.get(".ob") or [f"out{k}" for k in range(m)]
    assert [header[".outputs"][at] for at in kept] == labels
    assert all(c in ("-", label) for c, label in zip(constants, header[".inputs"], strict=True))

    state = {name: ones * (mark == "1") for name, mark in zip(names, constants, strict=True)}
    state |= {names[at]: column for at, column in zip(inputs, columns, strict=True)}
    for kind, *controls, target in gates:
        assert kind == f"t{len({target, *(each.lstrip('-') for each in controls)})}"
        assert kind == f"t{len(controls) + 1}"
        fires = ones
        for control in controls:
            fires &= ~state[control[1:]] if control[0] == "-" else state[control]
        state[target] ^= fires
    for place, at in enumerate(kept):
        assert not (state[names[at]] ^ on[place]) & ~free[place], f"output {place} is wrong"


def _read(text: str) -> tuple[dict[str, list[str]], list[list[str]]]:
    """The directives, and the words of the other rows."""
    rows = [words for row in text.splitlines() if (words := row.partition("#")[0].split())]
    directives = {first: rest for first, *rest in rows if first[0] == "."}
    return directives, [row for row in rows if row[0][0] != "."]


def _patterns(inputs: int, cubes: list[str]) -> list[str]:
    if inputs <= ALL_INPUTS:
        return [f"{number:0{inputs}b}" for number in range(1 << inputs)]
    random, patterns = Random(0), []
    for number in range(_SAMPLES):
        cube = cubes[number // 2 % len(cubes)] if number % 2 else "-" * inputs
        noise = f"{random.getrandbits(inputs):0{inputs}b}"
        patterns.append("".join(b if a == "-" else a for a, b in zip(cube, noise, strict=True)))
    return patterns

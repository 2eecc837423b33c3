"""Gives Bitwuzla a kickmix circuit for modular arithmetic, with each gate as terms of one bit.

`python -m benchmarks.bitwuzla_peer FILE P TARGET OPERATOR A B` exits with 0 if, for A, B < P,
TARGET ends as `(A OPERATOR B) % P`, every other qubit as it began, and the sign as +1.
"""

from __future__ import annotations

import sys

import bitwuzla
from bitwuzla import Kind

import revcheck


def holds(path: str, modulus: int, target: str, operator: str, operands: list[str]) -> bool:
    circuit, terms = revcheck.load(path), bitwuzla.TermManager()
    solver, bit = bitwuzla.Bitwuzla(terms, bitwuzla.Options()), terms.mk_bv_sort(1)
    zero, one = terms.mk_bv_zero(bit), terms.mk_bv_one(bit)

    def term(kind: Kind, *parts: bitwuzla.Term) -> bitwuzla.Term:
        return terms.mk_term(kind, list(parts))

    def both(a: bitwuzla.Term, b: bitwuzla.Term) -> bitwuzla.Term:
        return b if a is one else term(Kind.BV_AND, a, b)

    buses = dict(circuit.ports.input_buses)
    state, sign = [zero] * len(circuit.lines), zero
    for line in (line for name in operands for line in buses[name]):
        state[line] = terms.mk_const(bit)
    start = state.copy()
    for kind, controls, targets, _ in circuit.gates:
        fires, first = one, targets[0]
        for control in controls:
            fires = both(fires, state[control])
        if kind == "x":
            state[first] = term(Kind.BV_XOR, state[first], fires)
        elif kind in ("phase", "rz"):
            sign = term(Kind.BV_XOR, sign, fires if kind == "rz" else both(fires, state[first]))
        elif controls:
            raise SystemExit(f"a {kind} gate under a condition is not encoded")
        elif kind == "swap":
            state[first], state[targets[1]] = state[targets[1]], state[first]
        elif kind in ("hmr", "reset"):
            outcome = terms.mk_const(bit)
            sign, state[first] = term(Kind.BV_XOR, sign, both(outcome, state[first])), zero
            for line in targets[1:]:
                state[line] = outcome
        else:
            state[first] = one if kind == "store1" else zero

    spare = len(buses[target]) if operator == "*" else 1

    def word(values: list[bitwuzla.Term], name: str) -> bitwuzla.Term:
        return term(Kind.BV_CONCAT, *[zero] * spare, *(values[at] for at in reversed(buses[name])))

    a, b = (word(start, name) for name in operands)
    p = terms.mk_bv_value(a.sort(), str(modulus), 10)
    if operator == "*":
        wanted = term(Kind.BV_UREM, term(Kind.BV_MUL, a, b), p)
    else:
        total = term(Kind.BV_ADD, a, b if operator == "+" else term(Kind.BV_SUB, p, b))
        wanted = term(Kind.ITE, term(Kind.BV_ULT, total, p), total, term(Kind.BV_SUB, total, p))
    kept = set(range(len(state))) - {*buses[target], *circuit.ports.bits}
    pairs = [(word(state, target), wanted), (sign, zero), *((state[at], start[at]) for at in kept)]
    solver.assert_formula(term(Kind.BV_ULT, a, p), term(Kind.BV_ULT, b, p))
    solver.assert_formula(term(Kind.OR, *(term(Kind.DISTINCT, *pair) for pair in pairs)))
    return solver.check_sat() == bitwuzla.Result.UNSAT


if __name__ == "__main__":
    sys.exit(not holds(sys.argv[1], int(sys.argv[2]), sys.argv[3], sys.argv[4], sys.argv[5:7]))

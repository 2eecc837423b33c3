"""The stand-in for OxiDD gives the same diagrams as OxiDD."""

from functools import reduce
from operator import and_

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oxidd.bdd import BDDManager
from oxidd.util import BooleanOperator

from revcheck.synthesis import plain_bdd

WIDTH = 4
tables = st.integers(0, 2**2**WIDTH - 1)


def shape(node):
    return (
        node.valid()
        if node.node_var() is None
        else (node.node_var(), *map(shape, node.cofactors()))
    )


def results(manager, operators, tables, signs):
    manager.add_vars(WIDTH)

    def built(table, variable=0):
        if variable == WIDTH:
            return manager.true() if table & 1 else manager.false()
        high = built(table >> (1 << WIDTH - 1 - variable), variable + 1)
        return manager.var(variable).ite(high, built(table, variable + 1))

    f, g, h = map(built, tables)
    chosen = reduce(and_, map(manager.var, signs), manager.true())
    literals = (manager.var(at) if sign else ~manager.var(at) for at, sign in signs.items())
    picked = f.pick_cube_dd_set(reduce(and_, literals, manager.true()))
    assert picked.satisfiable() == f.satisfiable() and (f | ~picked).valid()
    diagrams = [
        *(f & g, f | g, f ^ g, ~f, f.equiv(g), f.ite(g, h), f.exists(chosen), f.unique(chosen)),
        f.apply_exists(operators.AND, g, chosen),
        f.substitute(f.make_substitution([(0, g), (2, h)])),
    ]
    return [(shape(each), each.node_count(), each.sat_count(WIDTH)) for each in diagrams]


@given(st.tuples(tables, tables, tables), st.dictionaries(st.integers(0, WIDTH - 1), st.booleans()))
def test_every_operation(tables, signs):
    ours = results(plain_bdd.BDDManager(4096, 0, 1), plain_bdd.BooleanOperator, tables, signs)
    assert ours == results(BDDManager(4096, 1024, 1), BooleanOperator, tables, signs)


def test_the_node_limit():
    manager = plain_bdd.BDDManager(8, 0, 1)
    with pytest.raises(MemoryError):
        list(map(manager.var, range(9)))

"""A result without a verdict says what to try next."""

from random import Random

import pytest

import revcheck
from revcheck.base.budget import Budget
from revcheck.checking.wiring import pair
from revcheck.engines import decide
from revcheck.engines.classical import bdd
from revcheck.model.advice import advised
from tests.circuits import real
from tests.lsp.circuits import random_rows, with_header


def scramble(seed):
    return revcheck.parse(with_header(40, random_rows(40, 900, Random(seed))))


def test_the_node_limit_is_not_called_a_time_limit(monkeypatch):
    monkeypatch.setattr(bdd, "NODE_LIMITS", (8,))
    outcome = decide(pair(scramble(0), scramble(1)).question, "bdd", Budget.of(600))
    assert outcome.reason == "the diagrams passed 8 nodes"


def test_an_engine_that_was_chosen_is_the_first_thing_to_change():
    result = revcheck.check(real("a", "h1 a"), real("a", "h1 a; z1 a"), engine="sat")
    assert "--engine auto" in advised(result.problems[-1])


def test_ports_that_cannot_be_matched():
    (problem,) = revcheck.check(real("a b"), real("a")).problems
    assert "declare the circuit's extra lines as constants" in problem.message


@pytest.mark.parametrize(
    ("text", "path", "words"),
    [
        (".variables a b\n.constants -0\n.begin\n.end", "c.real", "garbage (.garbage),"),
        (".v a,b\n.i a\nBEGIN\nEND", "c.tfc", "garbage (.o),"),
        ("X q0\nX q3", "c.kmx", "name them in @ancilla"),
        (".inputs p\n.outputs y z\n.names y\n.names z\n.end", "c.blif", "the same outputs"),
    ],
)
def test_advice_on_ports_is_in_the_words_of_the_format(text, path, words):
    table = revcheck.parse(".i 1\n.o 1\n1 1\n", "t.pla")
    assert words in revcheck.check(revcheck.parse(text, path), table).problems[-1].message

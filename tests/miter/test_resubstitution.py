"""Fewer ANDs keep the function, and prove an oracle only against a netlist that it computes."""

from random import Random

import pytest

import revcheck
from revcheck.base.budget import UNLIMITED
from revcheck.checking.wiring import pair
from revcheck.engines.classical import resubstituting
from revcheck.miter.graph import FALSE, variable_literals
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.question import Side, sources_of
from revcheck.miter.resubstitution import improvements, with_fewer_ands
from revcheck.miter.xag import ands_of, of_side
from revcheck.model.netlist import Netlist
from revcheck.synthesis.oracles import davio
from revcheck.synthesis.oracles.from_function import oracle_for
from revcheck.synthesis.oracles.updates import Style
from tests.netlisting import blif_text, outputs_on, random_cover, random_logic, rounds, truth_table


def netlist_of(logic) -> Netlist:
    return revcheck.parse(blif_text(logic, Random(0)), "m.blif")


def test_each_pass_keeps_the_function():
    gains = 0
    for random in map(Random, rounds(4)):
        netlist = netlist_of(logic := random_logic(random, 6, random.randint(8, 40), 5))
        side = Side(netlist.gates, sources_of(netlist.ports.starts, range(6)), ())
        first, table = of_side(side, netlist.ports.kept, 6, UNLIMITED), truth_table(logic)
        for xag in improvements(first, UNLIMITED):
            assert {bits: outputs_on(xag, bits) for bits in table} == table
            gains += len(ands_of(first)) - len(ands_of(xag))
    assert gains > 50


@pytest.mark.parametrize("width", [4, 32])
@pytest.mark.parametrize("passing", ["equal", "not greater"])
def test_a_carry_chain_without_its_sums_takes_one_and_for_each_bit(width, passing):
    graph, literals = HashedGraph(2 * width, UNLIMITED), [*variable_literals(2 * width)]
    pairs = [*zip(literals[:width], literals[width:], strict=True)]
    smaller = [graph.conjoin((a ^ 1, b)) for a, b in pairs]
    stops = [graph.xor(a, b) if passing == "equal" else graph.conjoin((a, b ^ 1)) for a, b in pairs]
    less = FALSE
    for here, stop in zip(smaller, stops, strict=True):
        less = graph.conjoin((here ^ 1, graph.conjoin((stop ^ 1, less)) ^ 1)) ^ 1
    xag = with_fewer_ands(graph.finish([less]), UNLIMITED)
    assert len(ands_of(xag)) == width
    for random in map(Random, range(300)):
        a = random.getrandbits(width)
        b = a ^ random.getrandbits(random.randint(0, width))
        bits = tuple(word >> at & 1 for word in (a, b) for at in range(width))
        assert outputs_on(xag, bits) == (a < b,)


def test_an_oracle_is_proved_against_its_netlist_and_not_against_a_faulty_one(monkeypatch):
    monkeypatch.setattr(davio, "MOST_INPUTS", 0)
    proofs = 0
    for random in map(Random, rounds(6)):
        logic = random_logic(random, 5, 20, 8)
        oracle = oracle_for(netlist_of(logic), False, False, Style(False, "gates", 999, UNLIMITED))
        proofs += resubstituting.proves(pair(oracle, netlist_of(logic)).question, UNLIMITED)
        table, nets = truth_table(logic), [*logic[0], *logic[1]]
        at = random.randrange(5, len(nets))
        logic[1][nets[at]] = random_cover(random, nets[:at])
        proved = resubstituting.proves(pair(oracle, netlist_of(logic)).question, UNLIMITED)
        assert not proved or truth_table(logic) == table
    assert proofs > len(rounds(6)) // 2


def test_long_sums_meet_exactly_if_their_terms_do_though_fingerprints_collide():
    tuning = UNLIMITED.tuning._replace(fingerprint_bits=6)
    graph, random = HashedGraph(10, UNLIMITED._replace(tuning=tuning)), Random(0)
    terms = {literal: frozenset([literal]) for literal in variable_literals(10)} | {0: frozenset()}
    literals = [*terms]
    for _ in range(6000):
        a, b = literals[-1], random.choice(literals)
        literals.append(graph.xor(a, b))
        assert terms.setdefault(literals[-1], terms[a] ^ terms[b]) == terms[a] ^ terms[b]
    assert graph._atoms and len(terms) < 6000

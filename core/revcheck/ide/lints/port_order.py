"""Ports in another order than the reference's, and the labels that say so."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from revcheck.base.budget import Budget
from revcheck.base.problems import InputError, Problem, QuickFix
from revcheck.checking.near_misses import hint
from revcheck.checking.pairing import Pairing
from revcheck.checking.wiring import pair
from revcheck.formats import format_of
from revcheck.miter.matching import Pairs


def relabelling(pairing: Pairing, rows: Sequence[str], seconds: float) -> Problem | None:
    """A warning, if the two sides differ but are proved equal in another port order or sense."""
    return hint(pairing, Budget.of(seconds), lambda other: relabel(other, rows))


def relabel(pairing: Pairing, rows: Sequence[str]) -> QuickFix | None:
    """Gives the ports the reference's labels, if labels alone then yield this very matching."""
    circuit, reference, matching = pairing.circuit, pairing.reference, pairing.matching
    set_directive = format_of(circuit.path).grammar.set_directive
    if reference is None or set_directive is None:
        return None
    old = circuit.ports
    new = old._replace(
        inputs=_labels(old.inputs, reference.ports.inputs, matching.inputs),
        outputs=_labels(old.outputs, reference.ports.outputs, matching.outputs),
    )
    try:
        relabelled = replace(circuit, ports=new)
        again = pair(relabelled, reference, pairing.options._replace(match="auto"))
    except InputError:
        return None
    # A contract speaks of labels, and must not change its meaning on the way.
    if new == old or again.question != pairing.question:
        return None
    edits = (
        set_directive(circuit, rows, name, getattr(new, name))
        for name in ("inputs", "outputs")
        if getattr(new, name) != getattr(old, name)
    )
    return QuickFix("Relabel the ports as in the reference", tuple(edits))


def _labels(mine: Sequence[str], theirs: Sequence[str], pairs: Pairs) -> tuple[str, ...]:
    given = {line: theirs[place] for line, place in pairs}
    taken = set(given.values())
    return tuple(
        given.get(line, "-" if label in taken else label) for line, label in enumerate(mine)
    )

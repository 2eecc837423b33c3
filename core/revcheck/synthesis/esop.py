"""ESOP synthesis: each output is toggled onto a line of its own by an exclusive sum of products.

Cubes are minimised across outputs, factored, and given the outputs that are still 0 as clean
ancillas. This is nearly always the cheapest method, but it needs inputs plus outputs lines, and
gives up on functions without a small two-level form, such as wide adders.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

from revcheck.base.bits import set_bits
from revcheck.base.budget import Budget
from revcheck.model.gates import Gate, toffoli
from revcheck.synthesis.cascade import Cascade
from revcheck.synthesis.design import Design, GaveUp, Prices
from revcheck.synthesis.esop_minimisation import Terms, expand, minimise, widened
from revcheck.synthesis.factoring import factorings
from revcheck.synthesis.function import Function, Goal, function_of

_LINEAR_EFFORT = 20_000_000
"""In nodes visited."""


def run(goal: Goal, budget: Budget) -> Iterator[Design]:
    lines = range(goal.inputs, goal.inputs + goal.outputs)
    if goal.width < lines.stop:
        raise GaveUp(f"it needs {lines.stop} lines, one for each input and each output")
    function, prices = function_of(goal, budget), goal.prices
    spare = range(lines.stop, goal.width)
    for cnots, terms in covers(function, budget):
        gates = computing(terms, dict(enumerate(lines)), spare, prices, budget)
        yield Design((*cnots, *gates), goal.width, tuple(lines))


def covers(function: Function, budget: Budget) -> Iterator[tuple[list[Gate], Terms]]:
    """Covers of the function, each over the inputs as some CNOT gates leave them."""
    terms = cover(function, budget)
    yield [], terms
    cnots, simpler = _linearised(function, budget)
    if cnots:
        yield cnots, cover(simpler, budget)
    # The price after factoring varies between covers of one size, so small ones get more draws.
    for seed in range(1, min(6, 400 // (len(terms) + 1)) + 1):
        terms = minimise(terms, budget, 24, seed)
        yield [], terms


def cover(function: Function, budget: Budget) -> Terms:
    space, _, values, cares = function
    sets = [(value & care, ~value & care) for value, care in zip(values, cares, strict=True)]
    terms = expand(space, sets, budget)
    passes = max(6, min(40, 12_000 // (len(terms) + 1)))
    terms = minimise(terms, budget.at_most(budget.remaining / 3), passes)
    if not all(care.valid() for care in cares):
        for _ in range(3):
            soon = budget.at_most(budget.remaining / 6)
            terms = minimise(widened(space, terms, cares), soon, passes // 3)
    return terms


def computing(
    terms: Terms, lines: Mapping[int, int], spare: Sequence[int], prices: Prices, budget: Budget
) -> list[Gate]:
    """Gates that put some outputs on `lines`, which start at 0 as the `spare` ones do."""
    load = Counter(dict.fromkeys(lines, 0))
    for cube, mask in terms.items():
        load.update({place: len(cube) for place in set_bits(mask) if place in lines})
    heavy_first = [place for place, _ in load.most_common()]

    def staged(stages: Sequence[Sequence[int]]) -> list[Cascade]:
        cascades = []
        waiting = [lines[place] for stage in stages for place in stage]
        for stage in stages:
            del waiting[: len(stage)]
            wanted = sum(1 << place for place in stage)
            part = {
                cube: sum(1 << lines[place] for place in set_bits(mask & wanted))
                for cube, mask in terms.items()
                if mask & wanted
            }
            cascades.append(cheapest_cascade(part, prices, [*spare, *waiting]))
        return cascades

    # Outputs that wait lose their shared cubes, but lend their lines as clean ancillas.
    singles = [[place] for place in heavy_first]
    best = staged([heavy_first])
    for late in sorted({min(count, len(lines) - 1) for count in (2, 5, 10, len(lines))}):
        if late > 0 and not budget.spent and len(terms) < 5000:
            for tail in ([heavy_first[-late:]], singles[-late:]):
                other = staged([heavy_first[:-late], *tail])
                best = min(best, other, key=lambda stages: sum(each.price for each in stages))
    return [gate for cascade in best for gate in cascade.gates()]


def cheapest_cascade(terms: Terms, prices: Prices, clean: Sequence[int]) -> Cascade:
    cascades = (Cascade(tree, prices, clean) for tree in factorings(terms, prices.width))
    return min(cascades, key=lambda cascade: cascade.price)


def _linearised(function: Function, budget: Budget) -> tuple[list[Gate], Function]:
    """CNOT gates among the inputs that shrink the diagrams, and the function that is left."""
    space, inputs, values, cares = function
    parts = values + cares
    size = sum(part.node_count() for part in parts)
    cnots: list[Gate] = []
    effort, before = _LINEAR_EFFORT, size + 1
    while size < before:
        before = size
        for control, target in permutations(range(inputs), 2):
            effort -= 4 * size + 100 * len(parts)
            if effort < 0:
                break
            budget.check()
            change = {target: space.values[target] ^ space.values[control]}
            changed = [space.replaced(part, change) for part in parts]
            if (smaller := sum(part.node_count() for part in changed)) < size:
                parts, size = changed, smaller
                cnots.append(toffoli((control,), target))
    return cnots, function._replace(values=parts[: len(values)], cares=parts[len(values) :])

"""The table of methods, and the race between those that fit.

A method is a function `run(goal, budget)`, a generator of designs. The cheapest counts, so a
method that is stopped early still has a result.
"""

from __future__ import annotations

import time
from math import inf
from typing import NamedTuple

from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.base.lazy import resolve
from revcheck.base.race import Race
from revcheck.miter.question import Lookup, Side
from revcheck.model.gates import as_toffolis
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.synthesis.design import COSTS, Design, GaveUp, Prices, ranking
from revcheck.synthesis.function import TABLE_INPUTS, Goal, well_ordered
from revcheck.synthesis.layout import in_order, trimmed
from revcheck.synthesis.min_lines import lines_by_fill
from revcheck.synthesis.peephole import polished

RUNS = {
    "one-pass": "revcheck.synthesis.one_pass:exact",
    "one-pass-heuristic": "revcheck.synthesis.one_pass:heuristic",
    "two-stage": "revcheck.synthesis.two_stage:run",
    "esop": "revcheck.synthesis.esop:run",
    "exact": "revcheck.synthesis.exact:run",
    "young": "revcheck.synthesis.young_subgroup:run",
    "block-swap": "revcheck.synthesis.block_swap:run",
    "rewrite": "revcheck.synthesis.peephole:rewrite",
}

MOST_PORTS = 2000
"""Decision diagrams recurse once for each line."""

_LISTED_INPUTS = 18
_FAVOURITES = ("esop", "young")

SIMULATED_INPUTS = 22
REACH = 16
"""With more inputs than simulation can try, a proof needs decision diagrams. What a borrowed line
held swells those until it cancels, so it may be borrowed for only this many cubes at a time."""


class Survey(NamedTuple):
    order: tuple[int, ...] | None = None
    """Of the inputs; None if the function has no decision diagrams."""
    lines: dict[str, int] | None = None
    """The fewest for each way to settle the don't-cares; None if they could not be counted."""
    reason: str = ""

    @property
    def min_lines(self) -> int | None:
        return min(self.lines.values()) if self.lines else None


class Entry(NamedTuple):
    method: str
    design: Design | None
    reason: str = ""
    """Why there is no design."""


def survey(spec: Side | Lookup, inputs: int, budget: Budget) -> Survey:
    """Builds the function and counts its lines, on a worker if that may take long."""
    if inputs + len(spec.outputs) > MOST_PORTS:
        return Survey(reason=f"it has more than {MOST_PORTS:,} inputs and outputs")
    budget.report("counting lines")
    with Race[None, Survey](budget._replace(executor=None) if inputs <= 12 else budget) as race:
        race.add(None, survey_task, spec, inputs)
        return next(
            (found or Survey(reason=why) for _, found, why in race), Survey(None, None, OUT_OF_TIME)
        )


def survey_task(spec: Side | Lookup, inputs: int, budget: Budget) -> Survey:
    order = None
    try:
        function = well_ordered(spec, inputs, budget)
        order = function.space.order
        return Survey(order, lines_by_fill(function, budget))
    except (GaveUp, Spent, MemoryError, RecursionError) as error:
        return Survey(order, None, _reason(error))


def race_methods(
    spec: Side | Lookup,
    inputs: int,
    facts: Survey,
    method: str,
    width: int,
    cost: str,
    budget: Budget,
    reach: int = REACH,
) -> list[Entry]:
    """What each method made of the spec on at most `width` lines, which must be enough."""
    # Lines past these would stay idle in every method.
    width = min(width, max(3 * inputs + 2 * len(spec.outputs), 2 * len(spec.sources)))
    fills = facts.lines or {"given": width}
    fill = next(fill for fill, lines in fills.items() if lines <= width)
    goal = Goal(spec, inputs, facts.order or (), fill, fills[fill], width, cost)
    if inputs > SIMULATED_INPUTS:
        goal = goal._replace(reach=reach)
    if method == "auto":
        plan, goal = _plan(goal, facts, budget), goal._replace(racing=True)
        if isinstance(spec, Side) and spec.kinds <= BOOLEAN_KINDS and len(spec.sources) <= width:
            # Twice the spec's own price leaves room for what the peephole optimiser takes off.
            parts = (part for gate in spec.gates for part in as_toffolis(gate))
            goal = goal._replace(ceiling=2 * goal.prices.of(parts))
    elif facts.lines or method == "rewrite" or (facts.order and method == "esop"):
        plan = {method: budget.remaining}
    else:
        plan = {}
    entries: list[Entry] = []
    favourite = next((name for name in plan if name in _FAVOURITES), None)
    started, closing = time.monotonic(), inf

    def over() -> bool:
        return time.monotonic() > closing or budget.cancelled()

    with Race[str, Entry](budget._replace(cancelled=over)) as race:
        for name, seconds in plan.items():
            race.add(name, attempt, name, goal, seconds=seconds)
        budget.report(_status(race.unfinished, entries, cost))
        for name, entry, error in race:
            entries.append(entry or Entry(name, None, error))
            if design := entries[-1].design:
                now = time.monotonic()
                if not design.gates:
                    break
                # A method that takes much longer than the favourite is making many more gates.
                if name == favourite:
                    closing = now + max(now - started, 2 * budget.tuning.long_shot_seconds)
            budget.report(_status(race.unfinished, entries, cost))
        entries += [Entry(name, None, OUT_OF_TIME) for name in race.unfinished]
    return sorted(entries, key=lambda entry: list(plan).index(entry.method))


def _status(running: list[str], entries: list[Entry], cost: str) -> str:
    designs = (entry.design for entry in entries if entry.design)
    figures = [ranking(each.gates, each.width, cost)[0] for each in designs]
    best = [f"best so far: {COSTS[cost]} {min(figures):,}"] if figures else []
    return "; ".join(["trying " + ", ".join(running)] * bool(running) + best)


def _plan(goal: Goal, facts: Survey, budget: Budget) -> dict[str, float]:
    """The methods that fit, the likeliest first, each with its seconds."""
    likely, long_shots = [], []
    if isinstance(goal.spec, Side):
        likely.append("rewrite")
    if goal.roomy and facts.order is not None:
        likely.append("esop")
    if facts.lines and goal.inputs and goal.min_lines < goal.inputs + goal.outputs:
        reversible = goal.inputs == goal.outputs == goal.min_lines
        if goal.roomy:
            long_shots += ["young"] if goal.inputs <= (TABLE_INPUTS if reversible else 12) else []
            long_shots += ["block-swap"] if goal.inputs <= 12 and goal.outputs <= 2 else []
        elif goal.inputs > _LISTED_INPUTS:
            likely += ["one-pass", "block-swap"] if reversible else ["block-swap"]
        elif goal.inputs >= TABLE_INPUTS and budget.remaining < budget.tuning.listing_seconds:
            likely += ["block-swap", "young"]
        else:
            likely += ["young", "block-swap"]
        if reversible and "one-pass" not in likely:
            long_shots.insert(0, "one-pass")
    if facts.lines and goal.inputs <= 4 and goal.min_lines <= 6:
        long_shots.append("exact")
    slow = [name for name in likely if name != "rewrite"]
    share = budget.remaining * (1 if len(slow) <= budget.jobs else 0.7)
    brief = min(share, budget.tuning.long_shot_seconds)
    plan = dict.fromkeys(likely, share) | dict.fromkeys(long_shots, brief)
    if "block-swap" in likely[1:]:
        # It may use up the time that the favourite leaves, so the long shots go before it.
        plan["block-swap"] = plan.pop("block-swap")
    return plan


def attempt(method: str, goal: Goal, budget: Budget) -> Entry:
    """Runs one method, and the peephole optimiser on what it makes.

    Asked for by name, `exact` keeps its gates and their positive controls. `two-stage` keeps the
    garbage of its embedding, without which it would be `one-pass`.
    """
    run = resolve(RUNS[method])
    best: tuple[int, Design] | None = None
    reason = "it found nothing cheaper than the spec"
    try:
        for design in run(goal, budget.at_most(0.9 * budget.remaining)):
            design = in_order(design, goal.inputs)
            if method == "two-stage":
                whole = design._replace(outputs=tuple(range(design.width)))
                design = design._replace(gates=polished(whole, goal.inputs, goal.cost, budget)[0])
            elif goal.racing or method != "exact":
                design = polished(design, goal.inputs, goal.cost, budget)
            price = Prices(goal.cost, design.width).of(design.gates)
            if best is None or price < best[0]:
                best = price, design
    except (GaveUp, Spent, MemoryError, RecursionError) as error:
        reason = _reason(error)
    if best is None:
        return Entry(method, None, reason)
    return Entry(method, trimmed(best[1], goal.inputs, goal.cost))


def _reason(error: Exception) -> str:
    too_large = isinstance(error, MemoryError | RecursionError)
    return "its decision diagrams are too large" if too_large else str(error)

"""After a difference: are the two sides equal in another order or layout, or in a weaker sense?

Whatever is said here has been proved.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from revcheck.base.budget import Budget
from revcheck.base.problems import Code, Edit, InputError, Problem, QuickFix, listed
from revcheck.checking import dirty_starts, layout_search, port_search
from revcheck.checking.layout_search import Found
from revcheck.checking.pairing import Options, Pairing
from revcheck.checking.wiring import pair
from revcheck.engines import decide
from revcheck.formats import format_of
from revcheck.miter.outcomes import Outcome
from revcheck.miter.wider_devices import is_mapped, leaves_constants_open
from revcheck.model.circuit import Circuit, directive_problem
from revcheck.simulate.state_vectors import Simulator

HINT_SECONDS = 2.0

_HINT_STEPS = 150
_SLIGHT = 0.02


def search(pairing: Pairing, budget: Budget) -> tuple[tuple[Pairing, Outcome] | None, str]:
    """For `--match search`: a pairing that is proved, and a note on it or on where none was."""
    question, sides = pairing.question, layout_search.sides_of(pairing)
    has_layouts = sides is not None and leaves_constants_open(sides[0])
    note = "no other order of the ports was tried: that needs two circuits that do not measure "
    note += "before their end, or classical gates"
    if question.is_classical:
        if order := port_search.search(
            pairing, budget.at_most(budget.remaining / (1 + has_layouts))
        ):
            layout = _as_layout(pairing, order[0], budget) if has_layouts else None
            words = port_search.describe(pairing, order[0])
            return order, f"matched by search: {words}" + (f"; {_advice(layout)}" if layout else "")
        note = "no other order of the ports was found"
    if sides is not None and (has_layouts or not question.is_classical):
        found, is_thorough = layout_search.search(pairing, budget, math.inf)
        if found:
            return (
                _as_searched(found.pairing),
                found.outcome,
            ), f"matched by search: {_advice(found)}"
        if not question.is_classical:
            note = "no other layout was found"
            if not is_thorough and not budget.spent:
                note += ", but only some were tried"
    return None, note + " in time" * budget.spent


def unstated_layout(pairing: Pairing) -> tuple[str, ...]:
    """A note for a pair that is not decided, if a file may have lost its layout."""
    sides = layout_search.sides_of(pairing)
    if not sides or not leaves_constants_open(sides[0]) or is_mapped(sides[0].ports):
        return ()
    return ("no layout is stated; if a compiler has moved the qubits, --match search looks for it",)


def _as_searched(pairing: Pairing) -> Pairing:
    return pairing._replace(
        matching=pairing.matching._replace(inputs_by="search", outputs_by="search")
    )


def _advice(found: Found) -> str:
    first, second = found.comments
    if not leaves_constants_open(found.device) or found.device.path.startswith("<"):
        starts, ends = ([found.device.lines[at] for at in each] for each in found[3:])
        return f"the other side's lines start on {' '.join(starts)} and end on {' '.join(ends)}"
    return f"the layout is '{first}' and '{second}', as comments at the top of {found.device.path}"


def _as_layout(before: Pairing, after: Pairing, budget: Budget) -> Found | None:
    sides, matching = layout_search.sides_of(before), after.matching
    if sides is None or not leaves_constants_open(sides[0]):
        return None
    step = 1 if sides[0] is not before.circuit else -1
    starts, ends = (
        {pair[::step][0]: pair[::step][1] for pair in pairs}
        for pairs in (matching.inputs, matching.outputs)
    )
    found = layout_search.checked(before, starts, ends, budget)
    return found if found and found.outcome.verdict == "equivalent" else None


def hint(
    pairing: Pairing,
    budget: Budget,
    relabel: Callable[[Pairing], QuickFix | None] = lambda other: None,
    distance: float | None = None,
) -> Problem | None:
    """A warning that names the flag or comment under which the sides are equivalent.

    They are known to be at least `distance` apart.
    """
    is_searched = pairing.options.match == "search"
    if pairing.question.is_classical:
        order = None if is_searched else port_search.search(pairing, budget, brief=True)
        if order is None:
            return dirty_starts.hint(pairing, budget)
        layout = _as_layout(pairing, order[0], budget)
        fix = layout.fix if layout and layout.device is pairing.circuit else relabel(order[0])
        return replace(port_search.order_problem(pairing, order[0]), fix=fix)
    if not isinstance(pairing.reference, Circuit):
        return None
    from revcheck.engines.quantum.numeric import has_floats

    is_slight = has_floats(pairing.question) if distance is None else distance < _SLIGHT
    if is_slight and (problem := _with_tolerance(pairing, budget.at_most(budget.remaining / 2))):
        return problem
    weakenings = _weakenings(pairing)
    if problem := _weakened(pairing, *next(weakenings), budget):
        return problem
    dirty = dirty_starts.hint(pairing, budget.at_most(budget.remaining / 2))
    if dirty and (dirty.fix or pairing.circuit.path.startswith("<")):
        return dirty
    return next(filter(None, (_weakened(pairing, *each, budget) for each in weakenings)), dirty)


def _weakened(
    pairing: Pairing, weaker: Options, with_layout: bool, budget: Budget
) -> Problem | None:
    is_same = weaker == pairing.options
    if budget.spent or (with_layout and is_same and weaker.match == "search"):
        return None
    try:
        other = pairing if is_same else pair(pairing.circuit, pairing.reference, weaker)
    except InputError:
        return None
    share = budget.at_most(budget.remaining * 0.6)
    if with_layout and layout_search.is_plausible(other):
        if found := layout_search.search(other, share, _HINT_STEPS)[0]:
            return _problem(pairing, weaker, found)
    elif not with_layout and decide(other.question, "auto", share).verdict == "equivalent":
        return _problem(pairing, weaker, None)
    return None


def _with_tolerance(pairing: Pairing, budget: Budget) -> Problem | None:
    """If the circuits are close, as when a compiler has dropped small rotations."""
    from revcheck.engines.quantum.numeric import accepting_tolerance

    if pairing.options.tolerance is not None:
        return None
    if (tolerance := accepting_tolerance(pairing.question, budget)) is None:
        return None
    weaker = pairing.options._replace(tolerance=tolerance)
    return _weakened(pairing, weaker, False, budget)


def _weakenings(pairing: Pairing) -> Iterator[tuple[Options, bool]]:
    """The options to try, the strongest first, and whether with another layout."""
    options, circuit, reference = pairing.options, pairing.circuit, pairing.reference
    assert isinstance(reference, Circuit)
    measures = any(s.ports.layout and s.ports.layout.measured for s in (circuit, reference))
    partial = options._replace(partial=True) if measures and not options.partial else None
    yield options, True
    if partial:
        yield partial, False
    is_open = pairing.question.variables > 0
    if is_open and (measures or dirty_starts.borrowed(pairing) or _prepares_a_state(reference)):
        yield options._replace(from_zero=True), False
    if partial:
        yield partial, True
    if partial and is_open:
        yield partial._replace(from_zero=True), False


def _prepares_a_state(circuit: Circuit) -> bool:
    """Any two adders agree on zeros, so that would be no excuse for one of them."""
    state = Simulator(64, 20_000).run(circuit.gates, {0: 1})
    return state is not None and len(state) > 1


def _problem(pairing: Pairing, weaker: Options, layout: Found | None) -> Problem:
    circuit, options = pairing.circuit, pairing.options
    causes, words = [], []
    if weaker.from_zero != options.from_zero:
        names = [circuit.lines[line] for line, _ in dirty_starts.borrowed(pairing)]
        borrowed = f", and a compiler may have borrowed {listed(names)} as clean" * bool(names)
        causes.append(f"the two agree when all qubits start at 0{borrowed}")
        words.append("from-zero")
    if weaker.partial != options.partial:
        causes.append("only phases or unmeasured qubits differ, which no measurement notices")
        words.append("partial")
    if weaker.tolerance != options.tolerance:
        causes.append(
            f"the two are less than {weaker.tolerance:g} apart, as when a compiler has dropped "
            "small rotations or approximated a block"
        )
        words.append(f"tolerance={weaker.tolerance:g}")
    flags, comment = [f"--{word}" for word in words], f"@compare {' '.join(words)}"
    row = f"{format_of(circuit.path).comment} {comment}\n" * bool(words)
    fix: QuickFix | None = QuickFix(f"Add '{comment}'", (Edit(0, 0, 0, 0, row),))
    if layout is not None:
        causes.insert(0, f"{'only ' * (not words)}the layout differs: {_advice(layout)}")
        flags.insert(0, "--match search")
        title, (first, *edits) = layout.fix
        fix = QuickFix(
            title + f" and '{comment}'" * bool(words),
            (first._replace(text=row + first.text), *edits),
        )
        fix = fix if layout.device is circuit else None
    accepted = " ".join(flags) + f" or the comment '{row.strip()}'" * (layout is None)
    if circuit.path.startswith("<"):
        keywords = (word if "=" in word else f"{word.replace('-', '_')}=True" for word in words)
        accepted, fix = ", ".join([*["match='search'"] * (layout is not None), *keywords]), None
    message = f"{'; '.join(causes)}; accept this with {accepted}"
    code: Code = "weaker-check" if layout is None else "port-order"
    return replace(directive_problem(circuit, "variables", "warning", code, message), fix=fix)

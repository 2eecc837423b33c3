"""Carries a verdict across an edit by comparing only the gates that changed.

An edit replaces runs of gates. If each old run equals its new run on all values of the lines that
they touch, the two versions are one function, whatever the constants, the garbage and the size of
the circuit. Unequal runs prove nothing, but they say where to look for a counterexample.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import itemgetter, or_, xor
from random import Random
from typing import NamedTuple

from revcheck.base.bits import all_ones, all_patterns, lowest_bit
from revcheck.base.budget import UNLIMITED
from revcheck.base.sequences import agreeing, common_ends
from revcheck.miter.cancelling import cancel
from revcheck.miter.evaluation import inputs_reaching
from revcheck.miter.question import Question, Side
from revcheck.model.gates import Gates, angles_in, is_packed, kinds_in, line_of, moved_gates
from revcheck.model.kinds import BOOLEAN_KINDS, CLASSICAL_KINDS, MONOMIAL_KINDS, ROTATION_KINDS
from revcheck.simulate.boolean import Lines
from revcheck.simulate.patterns import Patterns

ANCHOR = 6
"""This many equal gates in a row end a window."""
NEARBY = 256
"""Unequal windows with no more gates than this between them are tried again as one."""
MAX_WINDOWS = 64
MAX_GATES = 4096
MAX_VARIABLES = 20
MAX_WORK = 1 << 28
"""Gates times patterns, for one window: a few tens of milliseconds."""

Compare = Callable[["Gates", "Gates"], tuple[bool, dict[int, int] | None]]


class Window(NamedTuple):
    """`old[old_start:old_stop]` became `new[start:stop]`."""

    old_start: int
    old_stop: int
    start: int
    stop: int

    def through(self, later: Window) -> Window:
        return Window(self.old_start, later.old_stop, self.start, later.stop)


class Doubt(NamedTuple):
    """A window that is not proved equal."""

    window: Window
    values: dict[int, int] | None
    """Values of its lines on which its two runs differ, if they are known to."""


class VersionDiff(NamedTuple):
    """How a question differs from an earlier one. Without doubts, they have the same answer."""

    old: Gates
    new: Gates
    windows: int
    doubts: tuple[Doubt, ...]
    boolean: bool
    """Whether both versions of the circuit have Boolean gates only."""
    unitary: bool = True
    """Whether it is enough for the runs of each window to be equal as unitaries."""

    def questions(self) -> tuple[Question, ...]:
        """Smaller questions that remove the doubts if all are proved exactly; or none."""
        windows = [doubt.window for doubt in self.doubts]
        if any(doubt.values is not None for doubt in self.doubts):
            windows = [windows[0].through(windows[-1])] if len(windows) > 1 else []
        size = sum(w.stop - w.start + w.old_stop - w.old_start for w in windows)
        if not self.unitary or size > max(len(self.old), len(self.new)):
            return ()
        questions = []
        for window in windows:
            lines, old, new = _compacted(*_runs(self.old, self.new, window))
            ports = tuple(range(len(lines)))
            questions.append(Question(len(lines), Side(new, ports, ports), Side(old, ports, ports)))
        return tuple(questions)


def compare_versions(old: Question, new: Question, boolean: bool = False) -> VersionDiff | None:
    """None if more than the circuit's gates changed, or windows cannot speak for the rest.

    `boolean` says that the old circuit is known to be Boolean, which saves a pass over it.
    """
    if not same_frame(old, new):
        return None
    before, after = old.circuit.gates, new.circuit.gates
    windows = find_windows(before, after)
    was_boolean = boolean or old.circuit.kinds <= BOOLEAN_KINDS
    if was_boolean and all(kinds_in(after[w.start : w.stop]) <= BOOLEAN_KINDS for w in windows):
        return VersionDiff(
            before, after, len(windows), _doubts(before, after, windows, compare_runs), True
        )

    if not windows:
        return VersionDiff(before, after, 0, (), False) if _same_gates(before, after) else None
    if old.is_measured or new.is_measured:
        return _measured(old, new, windows)
    # A tap must not meet a quantum value.
    if new.contract and new.contract.taps:
        return None
    # Garbage is compared in a quantum circuit but not in a classical one, and V gates make either.
    # Where that matters, an edit must leave the circuit on its side of the divide.
    classical = [each.circuit.kinds <= CLASSICAL_KINDS for each in (old, new)]
    whole = not isinstance(new.reference, Side) or (new.all_outputs_compared and not new.partial)
    unitary = whole or not any(classical)
    if not unitary and not all(classical):
        return None
    compare = partial(compare_runs, four_valued=not unitary and not was_boolean)
    doubts = _doubts(before, after, windows, compare)
    return VersionDiff(before, after, len(windows), doubts, False, unitary)


def _measured(old: Question, new: Question, windows: list[Window]) -> VersionDiff | None:
    if new.deferred or has_floats(old) or has_floats(new):
        return None
    kinds = old.circuit.kinds | new.circuit.kinds
    if not kinds <= MONOMIAL_KINDS and (new.contract and new.contract.taps):
        return None
    # Where phases are compared, so is garbage. A Boolean question knows neither.
    for each in (old, new):
        if not each.is_measured and (new.circuit.garbage or not each.is_boolean):
            return None
    before, after = old.circuit.gates, new.circuit.gates
    doubts = _doubts(before, after, windows, _compare_measured)
    return VersionDiff(before, after, len(windows), doubts, False, False)


def _compare_measured(old: Gates, new: Gates) -> tuple[bool, dict[int, int] | None]:
    from revcheck.miter.measured_windows import runs_agree

    if len(old) + len(new) > MAX_GATES:
        return False, None
    if kinds_in(old + new) <= BOOLEAN_KINDS:
        return compare_runs(old, new)
    lines, old, new = _compacted(old, new)
    most = min(MAX_VARIABLES, (MAX_WORK // (len(old) + len(new))).bit_length() - 1)
    return runs_agree(old, new, len(lines), most), None


def reference_as_version(question: Question) -> Question | None:
    """The reference against itself, which holds, if it is wired as the circuit is."""
    circuit, reference = question.circuit, question.reference
    if (
        not isinstance(reference, Side)
        or question.contract
        or question.definitions
        or reference.zeros
        or question.is_measured
    ):
        return None
    return replace(question, circuit=reference) if _wiring(circuit) == _wiring(reference) else None


def same_frame(old: Question, new: Question) -> bool:
    """Whether two questions differ in the circuit's gates at most."""
    if _frame(old) != _frame(new):
        return False
    if isinstance(old.reference, Side) and isinstance(new.reference, Side):
        return _same_gates(old.reference.gates, new.reference.gates)
    return True


def same_question(old: Question, new: Question) -> bool:
    return same_frame(old, new) and _same_gates(old.circuit.gates, new.circuit.gates)


def _frame(question: Question) -> Question:
    """It takes parts away, so that a field which a question gains is compared by default."""
    # Taps are gates, so the windows see where they stand.
    contract = question.contract and replace(question.contract, taps=())
    return replace(question, circuit=_wiring(question.circuit), contract=contract)


def _wiring(side: Side) -> Side:
    return replace(side, gates=())


def _same_gates(old: Gates, new: Gates) -> bool:
    if old is new:
        return True
    if old != new:
        return False
    if not has_float_angle(old) and not has_float_angle(new):
        return True
    return [*map(type, map(itemgetter(3), old))] == [*map(type, map(itemgetter(3), new))]


def has_floats(question: Question) -> bool:
    turning = (side for side in question.sides if not side.kinds.isdisjoint(ROTATION_KINDS))
    return any(has_float_angle(side.gates) for side in turning)


def has_float_angle(gates: Gates) -> bool:
    return float in map(type, angles_in(gates) if is_packed(gates) else map(itemgetter(3), gates))


def find_windows(old: Gates, new: Gates) -> list[Window]:
    """Outside these windows the gates are the same. They are small, but not always the smallest."""
    head, tail = common_ends(old, new)
    i, j, old_end, new_end = head, head, len(old) - tail, len(new) - tail
    windows: list[Window] = []
    while i < old_end or j < new_end:
        window = Window(i, old_end, j, new_end)
        if len(windows) < MAX_WINDOWS:
            window = _up_to_anchor(old, new, window)
        windows.append(window)
        i, j = window.old_stop, window.stop
        equal = agreeing(old, i, new, j, min(old_end - i, new_end - j))
        i, j = i + equal, j + equal
    return windows


def moved_position(at: int, windows: Sequence[Window]) -> int | None:
    """After what is inserted there. None if a window reaches over it."""
    if any(each.old_start < at < each.old_stop for each in windows):
        return None
    return at + next((w.stop - w.old_stop for w in reversed(windows) if w.old_stop <= at), 0)


def _up_to_anchor(old: Gates, new: Gates, rest: Window) -> Window:
    for reach in (16, 128, 1024):
        places = range(rest.old_start, min(rest.old_start + reach, rest.old_stop - ANCHOR + 1))
        anchors = {old[i : i + ANCHOR]: i for i in reversed(places)}
        found = [
            (i, j)
            for j in range(rest.start, min(rest.start + reach, rest.stop - ANCHOR + 1))
            if (i := anchors.get(new[j : j + ANCHOR])) is not None
        ]
        if found:
            old_stop, stop = min(found, key=sum)
            return rest._replace(old_stop=old_stop, stop=stop)
    return rest


def _doubts(old: Gates, new: Gates, windows: list[Window], compare: Compare) -> tuple[Doubt, ...]:
    doubts: list[Doubt] = []
    for window in windows:
        if doubts and window.start - doubts[-1].window.stop <= NEARBY:
            window = doubts.pop().window.through(window)
        equal, values = compare(*_runs(old, new, window))
        if not equal:
            doubts.append(Doubt(window, values))
    return tuple(doubts)


def compare_runs(
    old: Gates, new: Gates, four_valued: bool = False
) -> tuple[bool, dict[int, int] | None]:
    """Whether two runs were proved equal and, if they were found to differ, where.

    With `four_valued`, lines may enter as v or v+, and both runs must meet a control that is not
    Boolean on the same values.
    """
    if len(old) + len(new) > MAX_GATES or not (kinds := kinds_in(old + new)) <= CLASSICAL_KINDS:
        return False, None
    lines, old, new = _compacted(old, new)
    if len(lines) > 12 and kinds <= BOOLEAN_KINDS and not four_valued:
        left, old, new = _compacted(*cancel(old, new, len(lines), True, UNLIMITED))
        lines = [lines[line] for line in left]
    variables = len(lines) * (2 if four_valued else 1)
    if variables > MAX_VARIABLES or (len(old) + len(new)) << variables > MAX_WORK:
        return False, None

    ones, patterns = all_ones(variables), all_patterns(variables)
    high, low = patterns[: len(lines)], patterns[len(lines) :] or [0] * len(lines)
    start = Lines(high, ones)
    start.low = low
    a, b = start.after(old), start.after(new)
    # Basis states decide a unitary, but only if the four-valued model held on all of them.
    if a.undefined != b.undefined or a.undefined & ~reduce(or_, low, 0):
        return False, None
    if differing := reduce(or_, map(xor, a.high + a.low, b.high + b.low), 0) & ~a.undefined:
        at = lowest_bit(differing)
        return False, {line: value >> at & 1 for line, value in zip(lines, high, strict=True)}
    return True, None


def likely_inputs(question: Question, change: VersionDiff, tries: int = 8) -> list[tuple[int, ...]]:
    """Inputs that reach the first doubtful window with values on which its runs may differ.

    They are found by running backwards from the window, so every line must be a free input.
    """
    sources = question.circuit.sources
    if not change.boolean or not change.doubts or sum(s >= 0 for s in sources) < len(sources):
        return []
    doubt, state, total = change.doubts[0], [0] * len(sources), 0
    bits, block = Random(0).getrandbits, (1 << tries) - 1
    for values in _telling_values(change, doubt):
        for line in range(len(state)):
            state[line] |= (block * values[line] if line in values else bits(tries)) << total
        total += tries
    states = Patterns(state, total)
    inputs = inputs_reaching(question.circuit, doubt.window.start, states, question.variables)
    return [*map(inputs.at, range(total))]


def _telling_values(change: VersionDiff, doubt: Doubt) -> Iterator[dict[int, int]]:
    if doubt.values is not None:
        yield doubt.values
    for gates in _runs(change.old, change.new, doubt.window):
        for first in gates[:1]:
            yield {line_of(control): int(control >= 0) for control in first.controls}


def _runs(old: Gates, new: Gates, window: Window) -> tuple[Gates, Gates]:
    return old[window.old_start : window.old_stop], new[window.start : window.stop]


def _compacted(old: Gates, new: Gates) -> tuple[list[int], Gates, Gates]:
    """The lines that two runs touch, and the runs on those lines alone."""
    lines = sorted({line for each in {*old, *new} for line in each.lines})
    places = {line: place for place, line in enumerate(lines)}
    if has_float_angle(old + new):  # Sharing equal gates would take it for the exact angle.
        moved: Gates = tuple(each.moved(places) for each in old + new)
    else:
        moved = moved_gates(old + new, places)
    return lines, moved[: len(old)], moved[len(old) :]

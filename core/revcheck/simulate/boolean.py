"""What classical gates do, on any Boolean algebra (see `bits`). No other module says it.

`Lines` takes every classical gate, and `run` is its loop for Boolean ones. The functions after them
are faster variants for one kind of value each, and one test holds all of them to one judge.

V and V+ are quarter turns. A line holds `2·high + low` of them modulo 4, which is 0, v, 1 or v+.
That model is exact as long as every control is Boolean, that is, has `low` clear.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from operator import length_hint
from typing import Any, Generic

from revcheck.base.bits import B
from revcheck.model.gates import Gate, as_toffolis, line_of
from revcheck.model.kinds import BOOLEAN_KINDS, CLASSICAL_KINDS

LONG_RUN, _WORTH_ASKING = 256, 10**9
"""The compiled kernel is offered no fewer gates, and none before some 30 ms of `_work` are done."""
_work = 0


def quarter_value(high: Sequence[int], low: Sequence[int], line: int) -> int | str:
    """A line's value on a single input."""
    return ("v", "v+")[high[line]] if low and low[line] else high[line]


class Lines(Generic[B]):
    """The value of every line, at some point among gates of these `kinds`."""

    def __init__(self, start: Iterable[B], ones: B, kinds: Set[str] = CLASSICAL_KINDS) -> None:
        self.high, self.ones = list(start), ones
        self.undefined = ones ^ ones
        """Where some control was not Boolean."""
        self.low = [] if kinds <= BOOLEAN_KINDS else [self.undefined] * len(self.high)

    def run(self, gates: Iterable[Gate]) -> None:
        if self.low:
            self._turn(gates)
        else:
            run(gates, self.high, self.ones)

    def after(self, gates: Iterable[Gate]) -> Lines[B]:
        """Leaves these lines as they are."""
        other = Lines(self.high, self.ones, BOOLEAN_KINDS)
        other.low, other.undefined = self.low.copy(), self.undefined
        other.run(gates)
        return other

    def along(self, gates: Sequence[Gate], positions: Iterable[int]) -> Iterator[int]:
        """Runs the gates up to each of these ascending positions, and yields it there."""
        done = 0
        for position in positions:
            self.run(gates[done:position])
            yield (done := position)

    def value(self: Lines[int], line: int) -> int | str:
        return quarter_value(self.high, self.low, line)

    def _turn(self, gates: Iterable[Gate]) -> None:
        high, low, ones = self.high, self.low, self.ones
        for each in gates:
            kind, controls, targets, _ = each
            if kind in ("peres", "peres+"):
                self._turn(as_toffolis(each))
                continue
            for control in controls:
                self.undefined = self.undefined | low[line_of(control)]
            fires, target = firing(controls, high, ones), targets[0]
            if kind == "x":
                high[target] = high[target] ^ fires
            elif kind == "swap":
                _swap(high, targets, fires, ones)
                _swap(low, targets, fires, ones)
            elif kind in ("v", "v+"):
                carry = low[target] if kind == "v" else low[target] ^ ones
                high[target] = high[target] ^ (carry & fires)
                low[target] = low[target] ^ fires
            else:
                raise ValueError(f"a {kind} gate is not classical")


def firing(controls: Iterable[int], state: list[B], ones: B) -> B:
    """Where all the controls hold."""
    fires = ones
    for control in controls:
        fires = fires & (state[control] if control >= 0 else state[~control] ^ ones)
    return fires


def run(gates: Iterable[Gate], state: list[B], ones: B) -> None:
    """Applies Toffoli, Fredkin and Peres gates to `state`. A long run stops by `base.pacing`."""
    if length_hint(gates) > LONG_RUN:
        gates = _after_kernel(gates, state, ones)
    for each in gates:
        kind, controls, targets, _ = each
        if kind == "x":
            # The hot loop of every small check: `firing` is inlined, and skips the first AND.
            fires = ones
            for control in controls:
                value = state[control] if control >= 0 else state[~control] ^ ones
                fires = value if fires is ones else fires & value
            target = targets[0]
            state[target] = state[target] ^ fires
        elif kind == "swap":
            _swap(state, targets, firing(controls, state, ones), ones)
        elif kind in ("peres", "peres+"):
            run(as_toffolis(each), state, ones)
        else:
            raise ValueError(f"a {kind} gate is not Boolean")


def _after_kernel(gates: Iterable[Gate], state: list[Any], ones: Any) -> Iterable[Gate]:
    if type(ones) is not int or not isinstance(gates, Sequence):
        return iter(gates)
    return compiled_rest(gates, state, ones)[1]


def compiled_rest(
    gates: Sequence[Gate], state: list[int], ones: int, *signed: Any
) -> tuple[int, Iterable[Gate]]:
    """Offers the gates to `compiled.run`. Returns how many it took, and the others."""
    global _work
    _work += len(gates) * (10_000 + ones.bit_length())
    if len(gates) <= LONG_RUN or _work < _WORTH_ASKING:
        return 0, gates
    from revcheck.base.pacing import paced
    from revcheck.simulate import compiled

    done = compiled.run(gates, state, ones, *signed)
    return done, paced(gates[done:], "simulating", 4096)


def _swap(state: list[B], targets: tuple[int, ...], fires: B, ones: B) -> None:
    a, b = targets
    if fires is ones:
        state[a], state[b] = state[b], state[a]
    else:
        change = (state[a] ^ state[b]) & fires
        state[a], state[b] = state[a] ^ change, state[b] ^ change


def run_on_literals(
    gates: Iterable[Gate],
    state: list[int],
    conjoin: Callable[[list[int]], int],
    xor: Callable[[int, int], int],
) -> None:
    """`run` on the literals of a graph, whose negation is `^ 1`. A gate's controls are one AND."""
    for each in gates:
        kind, controls, targets, _ = each
        if kind == "x":
            fires = conjoin([state[c] if c >= 0 else state[~c] ^ 1 for c in controls])
            state[targets[0]] = xor(state[targets[0]], fires)
        elif kind == "swap" and not controls:
            _swap(state, targets, 1, 1)
        else:
            run_on_literals(as_toffolis(each), state, conjoin, xor)


def within(mask: int, controls: Iterable[int], state: Sequence[int]) -> int:
    """`firing` on integers, for the patterns of `mask` alone."""
    for control in controls:
        if not mask:
            break
        mask = mask & state[control] if control >= 0 else mask ^ mask & state[~control]
    return mask


def run_within(mask: int, toffolis: Iterable[Gate], state: list[int]) -> None:
    """`run` on integers, for the patterns of `mask` alone."""
    for _, controls, (target,), _ in toffolis:
        if fires := within(mask, controls, state):
            state[target] ^= fires


def run_on_arrays(toffolis: Iterable[Gate], state: list[Any], ones: Any, scratch: Any) -> None:
    """`run` on numpy arrays, in place: a new array for each operation would double the time."""
    from numpy import bitwise_and

    for _, controls, (target,), _ in toffolis:
        fires = ones
        for control in controls:
            value = state[control] if control >= 0 else ~state[~control]
            fires = value if fires is ones else bitwise_and(fires, value, out=scratch)
        state[target] ^= fires


def open_controls(gates: Iterable[Gate], holding: set[int]) -> Iterator[tuple[int, ...] | None]:
    """Propagates the controls that are known to hold, through gates of any kind.

    For each gate, yields those of its controls that are not known, or None if it never fires.
    """
    for kind, controls, targets, _ in gates:
        if holding and any(~control in holding for control in controls):
            yield None
            continue
        if not holding.isdisjoint(controls):
            controls = tuple(control for control in controls if control not in holding)
        for target in targets if holding else ():
            known = holding & {target, ~target}
            holding -= known
            holding |= {~each for each in known} if kind == "x" and not controls else set()
        yield controls


def on_planes(gate: Gate, width: int) -> tuple[Gate, ...]:
    """A gate as Toffoli gates on `high + low`, where `low` starts at `width`; 0 if there is none.

    V is a Peres gate on the two. Nothing notices a control that is not Boolean.
    """
    kind, controls, targets, _ = gate
    lows = tuple(target + width for target in targets)
    if kind in ("v", "v+"):
        return as_toffolis(Gate("peres" + kind[1:], controls, lows + targets))
    more = as_toffolis(Gate(kind, controls, lows)) if kind == "swap" and width else ()
    return as_toffolis(gate) + more


def as_parallel_flips(gate: Gate) -> list[tuple[tuple[int, ...], int]]:
    """A Boolean gate as flips of lines, under controls that all read the state before the gate."""
    kind, controls, targets, _ = gate
    if kind == "x":
        return [(controls, targets[0])]
    a, b = targets
    if kind == "swap":
        return [((*controls, *unequal), line) for unequal in ((a, ~b), (~a, b)) for line in targets]
    return [(controls, a), ((*controls, a if kind == "peres" else ~a), b)]

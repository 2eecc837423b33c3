"""Runs classical gates on any Boolean algebra (see `bits`).

V and V+ are quarter turns. A line holds `2·high + low` of them modulo 4, which is 0, v, 1 or v+.
That model is exact as long as every control is Boolean, that is, has `low` clear.
"""

from __future__ import annotations

from collections.abc import Iterable

from revcheck.base.bits import B
from revcheck.model.gates import Gate, as_toffolis, line_of

QUARTER_VALUES: tuple[int | str, ...] = (0, "v", 1, "v+")


def firing(controls: Iterable[int], state: list[B], ones: B) -> B:
    """Where all the controls hold."""
    fires = ones
    for control in controls:
        fires = fires & (state[control] if control >= 0 else state[~control] ^ ones)
    return fires


def run(gates: Iterable[Gate], state: list[B], ones: B) -> None:
    """Applies Toffoli, Fredkin and Peres gates to `state`."""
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


def run_quarters(gates: Iterable[Gate], high: list[B], low: list[B], ones: B) -> B:
    """Applies classical gates, V and V+ included. Returns where some control was not Boolean."""
    undefined = ones ^ ones
    for each in gates:
        kind, controls, targets, _ = each
        if kind in ("peres", "peres+"):
            undefined = undefined | run_quarters(as_toffolis(each), high, low, ones)
            continue
        for control in controls:
            undefined = undefined | low[line_of(control)]
        fires = firing(controls, high, ones)
        target = targets[0]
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
    return undefined


def _swap(state: list[B], targets: tuple[int, ...], fires: B, ones: B) -> None:
    a, b = targets
    if fires is ones:
        state[a], state[b] = state[b], state[a]
    else:
        change = (state[a] ^ state[b]) & fires
        state[a], state[b] = state[a] ^ change, state[b] ^ change

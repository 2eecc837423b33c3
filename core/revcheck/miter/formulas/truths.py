"""Evaluates a contract in any Boolean algebra."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic, NamedTuple, cast

from revcheck.base import limits
from revcheck.base.bits import B, transposed
from revcheck.base.budget import UNLIMITED, Budget
from revcheck.miter.formulas.contract import Contract
from revcheck.miter.formulas.integers import columns
from revcheck.miter.formulas.terms import Term, TooLarge

_SECONDS_PER_COMPILED_STEP = 2e-6
_VALUES_AT_ONCE = 1 << 20


class Truths(NamedTuple, Generic[B]):
    """Where each part is true. Outside `required`, the others may be anything."""

    required: B
    claims: list[B]
    phase: B
    """Nowhere if there is no `@phase`."""


def truths(
    contract: Contract, inputs: Sequence[B], final: Sequence[B], ones: B, budget: Budget = UNLIMITED
) -> Truths[B]:
    """`final` has the circuit's lines at its end. Raises `Spent`, or its kind `TooLarge`.

    If the signals are integers, a heavy contract is not compiled but run on each pattern.
    """
    if not isinstance(ones, int) or not _is_quicker_on_numbers(contract, ones.bit_length()):
        from revcheck.miter.formulas.bit_blasting import compiled

        try:
            steps = compiled(contract, budget)
        except TooLarge:
            if not isinstance(ones, int):
                raise
        else:
            found = steps.signals(inputs, final, ones)
            return Truths(
                found[steps.requires], [found[at] for at in steps.claims], found[steps.phase]
            )
    given = cast("tuple[Sequence[int], Sequence[int], int]", (inputs, final, ones))
    return cast("Truths[B]", _on_numbers(contract, *given, budget))


def _is_quicker_on_numbers(contract: Contract, runs: int) -> bool:
    if contract.is_light:
        return False
    compiling = contract.size * _SECONDS_PER_COMPILED_STEP
    return contract.size > limits.STEPS or runs * contract.seconds_per_run < compiling


def _on_numbers(
    contract: Contract, inputs: Sequence[int], final: Sequence[int], ones: int, budget: Budget
) -> Truths[int]:
    signals = {"inputs": [*inputs, ones, 0], "lines": final}
    roots = [contract.requires, *contract.claims, contract.phase]
    masks = [ones if contract.requires is None else 0] + [0] * (len(roots) - 1)
    most = int(min(_VALUES_AT_ONCE / len(contract.terms), 0.1 / contract.seconds_per_run)) + 1
    for start in range(0, ones.bit_length(), most):
        count = min(most, ones.bit_length() - start)

        def read(leaf: Term, start: int = start, count: int = count) -> list[int]:
            rows = [signals[leaf.op][at] >> start & (1 << count) - 1 for at in leaf.data]
            return transposed(rows, count)

        values = columns(contract.terms, contract.needed, read, count, budget)
        for at, root in enumerate(roots):
            if root is not None:
                digits = "".join(["1" if value else "0" for value in reversed(values[root])])
                masks[at] |= int(digits, 2) << start & ones
    return Truths(masks[0], masks[1:-1], masks[-1])

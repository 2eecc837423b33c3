"""Gates: what every reader produces and every engine consumes."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, TypeAlias

from revcheck.base.records import NamedTuple
from revcheck.model.kinds import KINDS

if TYPE_CHECKING:
    from fractions import Fraction
    from typing import TypeGuard

    from revcheck.model.packed import PackedGates

Gates: TypeAlias = "tuple[Gate, ...] | PackedGates"


class Gate(NamedTuple):
    """An operation on `targets` that acts where all `controls` hold.

    Lines are indices. A control `c` is positive and `~c` is negative. Controls are sorted, so
    that equal gates compare equal; `gate()` sees to that.

    `kind` is `x` (NOT, CNOT, Toffoli), `swap`, `peres`, `v`, `h`, `phase`, `rx`…: `model.kinds` has
    them all. V² is X exactly, and `phase` is diag(1, e^(iπ·angle)), so Z, S and T are phases.

    A classical bit is a line too, so a condition is a control. `hmr` has the targets q and b: it
    draws an outcome m, negates the sign if q and m are 1, and sets b = m and q = 0. `reset` throws
    m away, and `store0` and `store1` overwrite a bit.
    """

    kind: str
    controls: tuple[int, ...]
    targets: tuple[int, ...]
    angle: Fraction | float = 0
    """In units of π: a Fraction where it is exact, a float where it is not."""

    def _is_flat(self) -> None:
        """Tells `wire` that the fields are plain values, so that many gates can travel at once."""

    @property
    def lines(self) -> tuple[int, ...]:
        return (*map(line_of, self.controls), *self.targets)

    def inverse(self) -> Gate:
        if (kind := KINDS[self.kind].inverse) != self.kind:
            if not kind:
                raise ValueError(f"a {self.kind} gate has no inverse")
            return self._replace(kind=kind)
        return self._replace(angle=-self.angle) if self.angle else self

    def moved(self, lines: Sequence[int] | Mapping[int, int], extra: Iterable[int] = ()) -> Gate:
        """This gate with line `i` moved to `lines[i]`, under `extra` further controls."""
        kind, own, targets, angle = self
        if not own and extra == () and len(targets) == 1:
            return tuple.__new__(Gate, (kind, (), (lines[targets[0]],), angle))
        controls = [lines[c] if c >= 0 else ~lines[~c] for c in own]
        return gate(kind, [*extra, *controls], [lines[t] for t in targets], angle)


def gate(
    kind: str, controls: Iterable[int], targets: Iterable[int], angle: Fraction | float = 0
) -> Gate:
    """A gate in canonical form."""
    ordered = sorted(targets) if KINDS[kind].symmetric else targets
    return Gate(kind, tuple(sorted(controls)), tuple(ordered), angle)


def toffoli(controls: Iterable[int], target: int) -> Gate:
    return Gate("x", tuple(sorted(controls)), (target,))


def line_of(control: int) -> int:
    return control if control >= 0 else ~control


def respects_bits(gate: Gate, bits: Container[int]) -> bool:
    """Whether the classical lines stay classical: only `hmr` brings a qubit's value onto one."""
    kind, controls, targets, _ = gate
    written = [target in bits for target in targets]
    is_classical = all(line_of(control) in bits for control in controls)
    if KINDS[kind].family == "measuring":
        return is_classical and written == [False, True][: len(targets)]
    if KINDS[kind].family == "storing" or (kind == "x" and written[0]):
        return is_classical and written[0]
    return kind == "phase" or not any(written)


def is_packed(gates: object) -> TypeGuard[PackedGates]:
    """Spares a small check the import of `model.packed`."""
    return hasattr(gates, "order")


def kinds_in(gates: Sequence[Gate]) -> frozenset[str]:
    return gates.kinds if is_packed(gates) else frozenset(map(itemgetter(0), gates))


def angles_in(gates: Sequence[Gate]) -> Iterable[Fraction | float]:
    """All but 0 at least once. A float stays apart from the exact angle that it equals."""
    if is_packed(gates):
        return gates.angles
    return {id(each[3]): each[3] for each in gates}.values()


def distinct_gates(gates: Sequence[Gate]) -> Iterable[Gate]:
    """Each gate at least once, in any order. Packed gates are seldom repeated."""
    return gates.distinct() if is_packed(gates) else gates


def inverted(gates: Sequence[Gate]) -> Gates:
    if is_packed(gates):
        return (gates if gates.kinds <= {"x", "swap"} else gates.mapped(Gate.inverse))[::-1]
    # Toffoli gates are their own inverses, and too many to hash.
    inverses = {each: each.inverse() for each in {g for g in gates if g[0] != "x"}}
    return tuple([each if each[0] == "x" else inverses[each] for each in reversed(gates)])


def moved_gates(gates: Sequence[Gate], lines: Sequence[int] | Mapping[int, int]) -> Gates:
    if is_packed(gates):
        return gates.mapped(lambda each: each.moved(lines))
    moved = {each: each.moved(lines) for each in set(gates)}
    return tuple(map(moved.__getitem__, gates))


def as_toffolis(whole: Gate) -> tuple[Gate, ...]:
    """The Toffoli gates of a Peres or Fredkin gate. Any other gate stays as it is."""
    if len(whole.targets) < 2 or not KINDS[whole.kind].toffolis:
        return (whole,)
    first, second = whole.targets
    wide = toffoli((*whole.controls, first), second)
    if whole.kind == "swap":
        cnot = toffoli((second,), first)
        return (cnot, wide, cnot)
    narrow = toffoli(whole.controls, first)
    return (wide, narrow) if whole.kind == "peres" else (narrow, wide)

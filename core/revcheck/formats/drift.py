"""How far the angles of some gates may be off together. It adds up over gates, calls and loops."""

from __future__ import annotations

from typing import NamedTuple


class Drift(NamedTuple):
    """In radians."""

    reading: float = 0.0
    """From the angles that were written, whole periods aside."""
    rounding: float = 0.0
    """Of those from the angles that were meant: half a unit in each long decimal's last digit."""

    def __bool__(self) -> bool:
        return bool(self.reading or self.rounding)

    def plus(self, other: Drift) -> Drift:
        return Drift(self.reading + other.reading, self.rounding + other.rounding)

    def times(self, factor: float) -> Drift:
        return Drift(self.reading * abs(factor), self.rounding * abs(factor)) if self else self


NO_DRIFT = Drift()

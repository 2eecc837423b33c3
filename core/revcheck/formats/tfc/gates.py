"""One gate row of a `.tfc` or `.qc` file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from revcheck.base import limits
from revcheck.base.problems import Code, Severity, counted, quoted
from revcheck.formats.definitions import Call, Definition, repeated
from revcheck.formats.drift import NO_DRIFT, Drift
from revcheck.formats.scanning import Log, Word
from revcheck.model.gates import Gate, gate, line_of
from revcheck.model.kinds import KINDS

if TYPE_CHECKING:
    from revcheck.formats.angles import Angle, AngleReader

# The inverse's mark stands before the count in .tfc (q'1) and after the name in .qc (T*).
_NAME = re.compile(r"([a-z]+)([*'+]?)([0-9]{0,6})(?:\s*\((.*)\))?([*'+]?)")
_POWER = re.compile(r"(.+)\^([0-9]{1,18})")
_KINDS = {
    **dict.fromkeys(("t", "tof", "toffoli", "cnot", "not", "x"), "x"),
    **dict.fromkeys(("f", "swap", "fredkin"), "swap"),
    **{kind: kind for kind in ("h", "y", "v", "rx", "ry", "rz")},
    **dict.fromkeys(("z", "zd", "s", "p", "q", "r"), "phase"),
}
_DIVISORS = {"z": 1, "zd": 1, "s": 2, "p": 2, "q": 4}
_COMMON = ("tof", "t1", "t2", "t3", "f3", "swap", "H", "X", "Y", "Z", "S", "T")


def targets_of(name: str) -> int:
    """How many lines the gate of this name, in lower case, changes."""
    found = _NAME.match(name)
    return KINDS[_KINDS[found[1]]].targets if found and found[1] in _KINDS else 1


class TfcScope:
    """The subcircuits so far, and what has to be said about the angles."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self.definitions: dict[str, Definition] = {}
        self._drifts: dict[str, Drift] = {}
        self._row = 0
        self.drift = NO_DRIFT
        """How far the angles of the last step together may be from those that were written."""
        self.rounding = 0.0
        """Of all the steps that were `applied`."""

    def define(self, name: str, definition: Definition, drift: Drift) -> None:
        self.definitions[name], self._drifts[name] = definition, drift

    def applied(self, drift: Drift, row: int) -> None:
        """Counts the drift of a step of the circuit itself."""
        self._row = row
        self._angles.applied(drift)
        self.rounding += drift.rounding

    @cached_property
    def _angles(self) -> AngleReader:
        from revcheck.formats.angles import AngleReader

        return AngleReader(self._remark)

    def _remark(self, severity: Severity, code: Code, message: str) -> None:
        self._log.once(Word("", self._row, 0), severity, code, message)

    def read(self, words: list[Word], index: Mapping[str, int]) -> Gate | Call | None:
        """The step that a row stands for; None if, as logged, it is wrong."""
        head, *rest = words
        power = _POWER.fullmatch(head.text)
        name, times = (power[1], int(power[2])) if power else (head.text, 1)
        self._row, self.drift = head.row, NO_DRIFT
        called = self._called(name) or self._built_in(head._replace(text=name), len(rest))
        if called is None:
            return None
        self.drift = self.drift.times(times)
        width = called.width if isinstance(called, Definition) else len(called.targets)
        operands = self._operands(words, index, width)
        if operands is None:
            return None
        controls, lines = operands[: len(operands) - width], operands[len(operands) - width :]
        if isinstance(called, Gate):
            if times == 1:
                return gate(called.kind, controls, lines, called.angle)
            called = Definition(width, (called,))
        if times * called.size > limits.GATES:
            self._log.past_limit(head, limits.GATES, "gates")
            return None
        return Call(repeated(called, times), tuple(controls), tuple(lines))

    def _called(self, name: str) -> Definition | None:
        if name in self.definitions:
            self.drift = self._drifts[name]
            return self.definitions[name]
        if name[-1:] in ("*", "'") and name[:-1] in self.definitions:
            self.drift = self._drifts[name[:-1]]
            return self.definitions[name[:-1]].inverse
        return None

    def _built_in(self, head: Word, operands: int) -> Gate | None:
        """The gate on its first lines."""
        found = _NAME.fullmatch(head.text.lower())
        if found is None or found[1] not in _KINDS:
            message = f"{quoted(head.text)} is not a gate"
            self._log.unknown(head, message, [*self.definitions, *_COMMON])
            return None
        name, early, count, written, late = found.groups()
        if name == "t" and not count:
            name = "q"
        if (written is None) == name.startswith("r"):
            hint = "needs an angle, as in 'Rz(pi/4)'" if written is None else "takes no angle"
            self._log.error(head, f"{quoted(head.text)} {hint}")
            return None
        if count and int(count) != operands:
            message = f"{quoted(head.text)} has {counted(operands, 'operand')}"
            fix = head.replaced_by(head.text.replace(count, str(operands), 1))
            self._log.warn(head, "operand-count", f"{message}; the number is ignored", fix)
        angle: Angle | None = 0
        if written is not None:
            angle = self._angle(head, written)
        elif name in _DIVISORS:
            from fractions import Fraction

            angle = Fraction(1, _DIVISORS[name])
        if angle is None:
            return None
        made = Gate(_KINDS[name], (), tuple(range(KINDS[_KINDS[name]].targets)), angle)
        return made.inverse() if bool(early) != bool(late) else made

    def _angle(self, head: Word, written: str) -> Angle | None:
        from revcheck.formats.angles import read_simple

        try:
            number = read_simple(re.sub(r"(?<=[0-9.])\s*(?=pi)", "*", written).replace("^", "**"))
            if number is not None:
                angle, self.drift = self._angles.read(number, written)
                return angle
        except ArithmeticError:
            pass
        self._log.error(head, f"{quoted(written)} is not an angle such as 0.3, 3*pi/4 or pi/2^5")
        return None

    def _operands(
        self, words: list[Word], index: Mapping[str, int], targets: int
    ) -> list[int] | None:
        head, *rest = words
        if len(rest) < targets:
            needs = f"needs at least {counted(targets, 'operand')}"
            self._log.error(head, f"{quoted(head.text)} {needs}, but has {len(rest)}")
            return None
        operands: dict[int, int] = {}
        for place, word in enumerate(rest):
            negated = word.text not in index and word.text.endswith("'")
            name = word._replace(text=word.text[:-1]) if negated else word
            if name.text not in index:
                self._log.undeclared(word, index, "{}'")
                return None
            operand = ~index[name.text] if negated else index[name.text]
            if negated and place >= len(rest) - targets:
                self._log.error(word, f"a target cannot be negated, as {quoted(word.text)} is")
                return None
            if line_of(operand) in operands:
                self._log.error(word, f"line {quoted(name.text)} is used twice")
                return None
            operands[line_of(operand)] = operand
        return list(operands.values())

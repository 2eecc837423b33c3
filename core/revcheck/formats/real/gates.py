"""One row of a `.real` body: a gate's name, its operand count and its operands."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from revcheck.base import lazy
from revcheck.base.problems import Edit, QuickFix, counted, quoted
from revcheck.base.records import NamedTuple
from revcheck.formats.definitions import Call, Definition
from revcheck.formats.scanning import Log, Word
from revcheck.model.gates import Gate, gate, line_of, toffoli
from revcheck.model.kinds import KINDS, PERES_KINDS

if TYPE_CHECKING:
    from fractions import Fraction

_TOKEN = lazy.pattern(r"([a-z]+\+?|0)([0-9]{0,6})(?::(.*))?")
_NAMED_ANGLE = lazy.pattern(r"(r[xyz])_pi_([0-9]+)")
_DIVISOR = lazy.pattern(r"[-+]?([0-9]{1,400}(\.[0-9]{0,60})?|\.[0-9]{1,60})(e[-+]?[0-9]{1,3})?")
_TRUTH_TABLE = lazy.pattern(r"stg[0-9]*\[(?:0x)?([0-9a-f]{1,1024})\][0-9]*")

_KINDS = {
    **dict.fromkeys(("t", "x", "n", "c"), "x"),
    **dict.fromkeys(("f", "if"), "swap"),
    **dict.fromkeys(("pi", "p+"), "peres+"),
    **dict.fromkeys(("v+", "vi", "vp"), "v+"),
    **dict.fromkeys(("0", "id", "i"), "identity"),
    **dict.fromkeys(("q", "z", "s", "si", "sp", "s+"), "phase"),
    **{kind: kind for kind in ("v", "h", "y", "rx", "ry", "rz")},
    "p": "peres",
}
_FIXED_DIVISORS = {"z": "1", "s": "2", "si": "-2", "sp": "-2", "s+": "-2"}
_NEEDS_DIVISOR = ("q", "rx", "ry", "rz")


class Token(NamedTuple):
    kind: str
    operands: int | None
    angle: Fraction | float
    targets: int
    fewest: int


@lru_cache(maxsize=1024)
def read_token(text: str) -> Token | str | None:
    """A built-in gate's first word, in lower case; or what is wrong with it; or None if unknown."""
    if named := _NAMED_ANGLE.fullmatch(text):
        text = f"{named[1]}:{named[2]}"
    found = _TOKEN.fullmatch(text)
    if found is None or found[1] not in _KINDS:
        return None
    name, count, divisor = found.groups()
    if (divisor is None) == (name in _NEEDS_DIVISOR):
        hint = f"needs an angle, as in '{name}{count}:4' for pi/4"
        return f"'{name}' {hint if divisor is None else 'takes no angle'}"
    divisor = _FIXED_DIVISORS.get(name, divisor)
    angle: Fraction | float = 0
    if divisor is not None:
        from fractions import Fraction

        from revcheck.formats.angles import as_float, reduced

        if not _DIVISOR.fullmatch(divisor) or not Fraction(divisor):
            return f"the angle is pi over the number after ':', which cannot be {quoted(divisor)}"
        number = Fraction(divisor)
        angle = reduced(1 / number)
        # A long decimal only stands for its number, unless it is a binary fraction.
        digits = divisor.partition("e")[0].replace(".", "").strip("+-0")
        if number.denominator.bit_count() > 1 and len(digits) > 6:
            angle = as_float(angle)
    targets = KINDS[kind].targets if (kind := _KINDS[name]) in KINDS else 1
    fewest = 3 if kind in PERES_KINDS else targets
    return Token(kind, int(count) if count else None, angle, targets, fewest)


class RealScope:
    """The lines and definitions that a row may use."""

    def __init__(self, index: Mapping[str, int], definitions: Mapping[str, Definition]) -> None:
        self.index = index
        self.definitions = definitions
        usual = (f"t{count}" for count in range(1, min(len(index), 64) + 1))
        self._toffolis = {name: int(name[1:]) for name in usual if name not in definitions}
        self._literals = {"-" + name: ~line for name, line in index.items()} | dict(index)

    def plain_gate(self, text: str) -> Gate | None:
        """The gate of a flawless row without a comment. Anything else is for `read`."""
        words = text.split()
        if not words or "#" in text:
            return None
        if self._toffolis.get(words[0]) == (count := len(words) - 1):
            # Most rows are Toffoli gates without a negation, and a small check is mostly reading.
            lines: list[Any] = [*map(self.index.get, words[1:])]
            if len({None, *lines}) > count:
                target = lines.pop()
                lines.sort()
                return tuple.__new__(Gate, ("x", tuple(lines), (target,), 0))
        if (name := words[0].lower()) in self.definitions:
            return None
        token = read_token(name)
        if not isinstance(token, Token) or token.operands not in (None, count):
            return None
        try:
            operands = [self._literals[word] for word in words[1:]]
        except KeyError:
            return None
        split = count - token.targets
        if count < token.fewest or min(operands[split:]) < 0 or token.kind == "identity":
            return None
        if len(set(operands if min(operands) >= 0 else map(line_of, operands))) != count:
            return None
        return gate(token.kind, operands[:split], operands[split:], token.angle)

    def read(self, words: list[Word], log: Log) -> Gate | Call | None:
        """The step that a row stands for; None if it does nothing or, as logged, is wrong."""
        head, *rest = words
        name = head.text.lower()
        definition = self.definitions.get(name)
        if table := _TRUTH_TABLE.fullmatch(name):
            definition = _single_target(int(table[1], 16), len(rest) - 1)
            if definition is None:
                log.error(head, f"this truth table does not fit {counted(len(rest), 'operand')}")
                return None
        if definition is not None:
            operands = self._operands(words, definition.width, definition.width, log)
            if operands is None:
                return None
            split = len(operands) - definition.width
            return Call(definition, tuple(operands[:split]), tuple(operands[split:]))

        token = read_token(name)
        if token is None:
            common = [f"{kind}{len(rest)}" for kind in "tf"] + ["p", "pi", "v", "v+"]
            log.unknown(head, f"{quoted(head.text)} is not a gate", [*self.definitions, *common])
            return None
        if isinstance(token, str):
            log.error(head, token)
            return None
        operands = self._operands(words, token.fewest, token.targets, log)
        if token.operands not in (None, len(rest)) and len(rest) >= token.fewest:
            counted_right = re.sub(r"(?<=.)[0-9]+", str(len(rest)), head.text, count=1)
            message = f"{quoted(head.text)} takes {counted(token.operands or 0, 'operand')}"
            log.error(head, f"{message}, but has {len(rest)}", head.replaced_by(counted_right))
            return None
        if operands is None or token.kind == "identity":
            return None
        split = len(operands) - token.targets
        return gate(token.kind, operands[:split], operands[split:], token.angle)

    def _operands(self, words: list[Word], fewest: int, targets: int, log: Log) -> list[int] | None:
        head, *rest = words
        if len(rest) < fewest:
            needs = f"needs at least {counted(fewest, 'operand')}"
            log.error(head, f"{quoted(head.text)} {needs}, but has {len(rest)}")
            return None
        literals = [self._literal(word, log) for word in rest]
        operands = [literal for literal in literals if literal is not None]
        if len(operands) < len(rest):
            return None
        split = len(rest) - targets
        seen: dict[int, int] = {}
        for place, (word, operand) in enumerate(zip(rest, operands, strict=True)):
            if place >= split and operand < 0:
                log.error(word, f"a target cannot be negated, as {quoted(word.text)} is")
                return None
            first = seen.setdefault(line_of(operand), place)
            if first != place:
                role = "both a control and the target" if first < split <= place else "used twice"
                fix = _without_control(words, first + 1) if first < split else None
                log.error(word, f"line {quoted(word.text)} is {role}", fix)
                return None
        return operands

    def _literal(self, word: Word, log: Log) -> int | None:
        text = word.text
        if text in self._literals:
            return self._literals[text]
        if text.endswith("'") and text[:-1] in self.index:
            return ~self.index[text[:-1]]
        log.undeclared(word, self.index, "-{}")
        return None


def _without_control(words: list[Word], place: int) -> QuickFix:
    head, control = words[0], words[place]
    name = re.sub(r"(?<=[A-Za-z+])[0-9]+(?=:|$)", str(len(words) - 2), head.text, count=1)
    removal = Edit(control.row, words[place - 1].end, control.row, control.end, "")
    edits = (*head.replaced_by(name).edits, removal)
    return QuickFix(f"Remove the control {quoted(control.text)}", edits)


def _single_target(table: int, controls: int) -> Definition | None:
    """CirKit's `stg` gate as the Toffoli gates of its Reed-Muller form, first control lowest."""
    if not 0 <= controls <= 12 or table >> (1 << controls):
        return None
    terms = [table >> row & 1 for row in range(1 << controls)]
    for line in range(controls):
        terms = [
            t ^ terms[row ^ 1 << line] if row >> line & 1 else t for row, t in enumerate(terms)
        ]
    return Definition(
        controls + 1,
        (
            toffoli((line for line in range(controls) if row >> line & 1), controls)
            for row, term in enumerate(terms)
            if term
        ),
    )

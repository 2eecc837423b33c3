"""The header that `.real` and `.spec` files share: lines, labels, masks and buses."""

from __future__ import annotations

from collections.abc import Sequence

from revcheck.base import limits
from revcheck.base.problems import Edit, QuickFix, counted, quoted
from revcheck.formats.scanning import Log, Word, appended, as_count, line_index, split_words
from revcheck.model.circuit import Bus, Circuit, Ports
from revcheck.model.table import Table

_SINGLE = (".version", ".numvars", ".variables", ".inputs", ".outputs", ".constants", ".garbage")
_REPEATED = (".inputbus", ".outputbus", ".state")
DIRECTIVES = (*_SINGLE, *_REPEATED, ".initial_layout")


class Header:
    """Collects directives in any order; `finish` checks them against each other."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._single: dict[str, list[Word]] = {}
        self._repeated: list[list[Word]] = []
        self.index: dict[str, int] = {}
        """The line of each name, after `finish`."""

    @property
    def rows(self) -> dict[str, int]:
        return {name[1:]: words[0].row for name, words in self._single.items()}

    def add(self, words: list[Word]) -> None:
        name = words[0].text.lower()
        if name in _REPEATED:
            self._repeated.append(words)
        elif name in self._single and name != ".version":
            first = self._single[name][0].row + 1
            self._log.error(words[0], f"{name} is given twice; the first is on line {first}")
        else:
            self._single[name] = words

    def finish(self, at: Word) -> tuple[tuple[str, ...], Ports]:
        """The line names and ports. `at` is where the header ends."""
        lines = self._lines(at)
        if not lines:
            return (), Ports((), ())
        self._check_numvars(len(lines))
        self._check_layout(lines)
        constants = self._mask(".constants", "01-", len(lines))
        garbage = self._mask(".garbage", "1-0", len(lines))
        self._buses(".state")
        return lines, Ports(
            self._labels(".inputs", lines),
            self._labels(".outputs", lines),
            None if constants is None else tuple(None if c == "-" else int(c) for c in constants),
            None if garbage is None else tuple(c == "1" for c in garbage),
            self._buses(".inputbus"),
            self._buses(".outputbus"),
        )

    def _lines(self, at: Word) -> tuple[str, ...]:
        if ".variables" not in self._single:
            self._log.error(
                at, "no .variables directive; declare the lines, as in '.variables a b'"
            )
            return ()
        directive, *names = self._single[".variables"]
        if not names:
            self._log.error(directive, ".variables names no line")
        if len(names) > limits.LINES:
            self._log.past_limit(directive, limits.LINES, "lines")
            return ()
        self.index = line_index(names, self._log)
        return tuple(name.text for name in names)

    def _check_numvars(self, count: int) -> None:
        words = self._single.get(".numvars")
        if words is None:
            return
        given = as_count(words[1].text) if len(words) == 2 else None
        if given is None:
            self._log.error(words[-1], f".numvars takes one whole number, here {count}")
        elif given > limits.LINES:
            self._log.past_limit(words[1], limits.LINES, "lines")
        elif given != count:
            message = f".numvars is {given}, but .variables names {counted(count, 'line')}"
            self._log.warn(words[1], "numvars", message, words[1].replaced_by(str(count)))

    def _check_layout(self, lines: tuple[str, ...]) -> None:
        words = self._single.get(".initial_layout")
        if words and tuple(word.text for word in words[1:]) != lines:
            message = ".initial_layout is ignored: ports are matched by label or in order"
            self._log.warn(words[0], "ignored-text", message)

    def _labels(self, name: str, lines: tuple[str, ...]) -> tuple[str, ...]:
        words = self._single.get(name)
        if words is None:
            return lines
        if len(words) - 1 != len(lines):
            self._log.warn(
                words[0],
                "label-count",
                f"{name} has {counted(len(words) - 1, 'label')} for "
                f"{counted(len(lines), 'line')}, so the line names are used instead",
            )
            return lines
        return tuple(word.unquoted for word in words[1:])

    def _mask(self, name: str, symbols: str, count: int) -> str | None:
        words = self._single.get(name)
        if words is None:
            return None
        for word in words[1:]:
            for offset, symbol in enumerate(word.text):
                if symbol not in symbols:
                    allowed = "0, 1 or -" if name == ".constants" else "1 or -"
                    at = Word(symbol, word.row, word.column + offset)
                    self._log.error(at, f"{name} takes {allowed} for each line, not '{symbol}'")
                    return None
        mask = "".join(word.text for word in words[1:])
        fitted = mask[:count].ljust(count, "-")
        if len(mask) != count:
            at = words[1] if mask else words[0]
            edit = Edit(at.row, words[0].end, at.row, words[-1].end, " " + fitted)
            fix = QuickFix(f"Change to {quoted(fitted)}", (edit,))
            message = f"{name} has {counted(len(mask), 'character')} for {counted(count, 'line')}"
            # Only dashes mean the same at any length. Otherwise we would guess which line is meant.
            if mask.strip("-"):
                self._log.error(at, message, fix)
            else:
                self._log.warn(at, "mask-length", message, fix)
        return fitted

    def _buses(self, name: str) -> tuple[Bus, ...]:
        buses: dict[str, list[int]] = {}
        for directive, *rest in self._repeated:
            if directive.text.lower() != name:
                continue
            if name == ".state" and rest and rest[-1].text not in self.index:
                rest = rest[:-1] if rest[-1].text.isdigit() else rest
            if len(rest) < 2:
                self._log.error(directive, f"{name} takes a name and at least one line")
                continue
            members = buses.setdefault(rest[0].unquoted, [])
            for word in rest[1:]:
                if word.text in self.index:
                    members.append(self.index[word.text])
                else:
                    self._log.unknown(word, f"line {quoted(word.text)} is not declared", self.index)
        return tuple(Bus(bus, tuple(members)) for bus, members in buses.items() if members)


def label_text(label: str) -> str:
    """A label as `.inputs` and `.outputs` must spell it."""
    plain = label.split() == [label] and "#" not in label
    return label if plain else '"' + label.replace('"', "'") + '"'


def set_directive(
    circuit: Circuit | Table, rows: Sequence[str], name: str, values: Sequence[str]
) -> Edit:
    """Rewrites a directive's words, keeping its comment, or adds it after `.variables`."""
    value = " ".join(map(label_text, values))
    if name not in circuit.directives:
        row = circuit.directives["variables"]
        return Edit(row, len(rows[row]), row, len(rows[row]), f"\n.{name} {value}")
    row = circuit.directives[name]
    words = split_words(rows[row], row)
    if len(words) == 1:
        return Edit(row, words[0].end, row, words[0].end, " " + value)
    return Edit(row, words[1].column, row, words[-1].end, value)


def declare(circuit: Circuit, rows: Sequence[str], name: Word, ancilla: bool) -> tuple[Edit, ...]:
    """Extends every directive that has something for each line."""
    count, places = len(circuit.lines), circuit.directives
    words = {each: split_words(rows[row], row) for each, row in places.items()}
    more = dict.fromkeys(("variables", "initial_layout", "inputs", "outputs"), f" {name.text}")
    masks = {"constants": "0", "garbage": "1"} if ancilla else {"constants": "-", "garbage": "-"}
    if ancilla:
        more |= {"inputs": " 0", "outputs": " g"}
    edits = {each: appended(words[each], text) for each, text in more.items() if each in places}
    for each, symbol in masks.items():
        if each in places:
            mask = "".join(word.text for word in words[each][1:])[:count].ljust(count, "-")
            edits[each] = set_directive(circuit, rows, each, [mask + symbol])
    if "numvars" in places:
        edits["numvars"] = set_directive(circuit, rows, "numvars", [str(count + 1)])
    if ancilla and (missing := [each for each in masks if each not in places]):
        row = max(places[each] for each in (*more, *masks) if each in places)
        text = "".join(f".{each} {'-' * count}{masks[each]}\n" for each in missing)
        edits["masks"] = Edit(row + 1, 0, row + 1, 0, text)
    return tuple(sorted(edits.values()))

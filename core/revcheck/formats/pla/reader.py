"""Reads espresso's `.pla` format."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator, Sequence
from typing import Literal

from revcheck.base import limits
from revcheck.base.pacing import paced
from revcheck.base.problems import counted, quoted
from revcheck.formats.annotations import warn_in_table
from revcheck.formats.scanning import Log, Word, as_count, blanked, split_words, warn_of_text_after
from revcheck.model.circuit import Ports
from revcheck.model.table import Cover, Table

# For each .type: the output symbols that say nothing, and the value of an unlisted output.
_TYPES: dict[str, tuple[str, Literal["0", "1", "-"]]] = {
    "f": ("-", "0"),
    "fd": ("", "0"),
    "fr": ("-", "-"),
    "fdr": ("", "-"),
    "r": ("1-", "1"),
    "dr": ("1", "1"),
    "esop": ("-", "0"),
}
_KNOWN = (".i", ".o", ".ilb", ".ob", ".type", ".p", ".phase", ".model", ".version", ".e", ".end")
_MULTI_VALUED = (".mv", ".label", ".pair", ".symbolic", ".symbolic-output", ".kiss")
_BITS = ("0", "1")
_SEPARATORS = re.compile(r"[\s|\ufeff\x1a]+")
_FOREIGN = re.compile(r"[^\s|\ufeff\x1a01234~-]")
_SYNONYMS = str.maketrans("234", "-~1")


def parse(rows: Sequence[str], path: str) -> Table:
    log = Log(path)
    warn_in_table(rows, log)
    given, data = _sort_rows(rows, log)
    inputs, outputs = _size(given, ".i", log), _size(given, ".o", log)
    kind = _type(given, log)
    silent, unlisted = _TYPES[kind]
    cubes, starts = _cubes(rows, data, inputs, outputs, log) if inputs and outputs else ([], [])
    if ".p" in given and not log.has_errors:
        _check_count(given[".p"], len(cubes), ".e" in given, log)
    if silent:
        silence = str.maketrans(silent, "~" * len(silent))
        cubes = [(cube, values.translate(silence)) for cube, values in cubes]
    ports = Ports(
        _labels(given, ".ilb", "in", inputs, log), _labels(given, ".ob", "out", outputs, log)
    )
    if unlisted == "-":
        _check_conflicts(cubes, starts, ports, log)
    names = {".i": "variables", ".ilb": "inputs", ".ob": "outputs"}
    directives = {names[name]: words[0].row for name, words in given.items() if name in names}
    cover = Cover(inputs, outputs, tuple(cubes), unlisted, kind == "esop")
    return Table(cover, ports, path, directives, log.problems)


def _sort_rows(rows: Sequence[str], log: Log) -> tuple[dict[str, list[Word]], Sequence[int]]:
    """The directives by name, with `.end` as `.e`, and the rows that hold cubes."""
    given: dict[str, list[Word]] = {}
    data = array("I")
    labels: list[Word] = []
    wanted = 0
    for row, text in enumerate(paced(rows, f"reading {log.path}", 4096)):
        if not wanted and given and text[:1] in _BITS:
            data.append(row)
            continue
        start = blanked(text).lstrip()[:1]
        if start not in "#." and 0 < len(labels) <= wanted and _goes_on(text):
            labels += _without_backslash(split_words(text, row))
            continue
        wanted *= start in "#"
        if start != ".":
            # Before the first directive, a row that cannot be a cube is a title.
            if start not in "#" and (given or not _FOREIGN.search(text)):
                data.append(row)
            continue
        words = split_words(text, row)
        name = words[0].text.lower()
        if name in (".e", ".end"):
            given[".e"] = words
            warn_of_text_after(words[0], rows, log)
        if ".e" in given or log.full:
            break
        if name in _MULTI_VALUED:
            log.error(words[0], f"{name} belongs to multi-valued tables, which are not supported")
        elif name not in _KNOWN:
            log.unknown(words[0], f"{quoted(words[0].text)} is not a directive", _KNOWN)
        elif name in given:
            first = given[name][0].row + 1
            log.error(words[0], f"{name} is given twice; the first is on line {first}")
        else:
            given[name] = words
        if name in (".ilb", ".ob") and given.get(name) is words:
            given[name] = labels = _without_backslash(words)
            size = given.get(".i" if name == ".ilb" else ".o")
            wanted = (size and as_count(size[-1].text)) or limits.LINES
    return given, data


def _goes_on(text: str) -> bool:
    """Whether a row after too few labels holds more of them: it cannot be a cube."""
    code = text.partition("#")[0]
    return bool(re.search(r"[^\W\d]", code)) and not re.match(r"\s*[01-]{2}", code)


def _without_backslash(words: list[Word]) -> list[Word]:
    return words[:-1] if words and words[-1].text == "\\" else words


def _size(given: dict[str, list[Word]], name: str, log: Log) -> int:
    what = "inputs" if name == ".i" else "outputs"
    words = given.get(name)
    if words is None:
        log.error(Word("", 0, 0), f"no {name} directive; give the number of {what}: '{name} 3'")
        return 0
    size = as_count(words[1].text) if len(words) == 2 else None
    if not size:
        log.error(words[-1], f"{name} takes the number of {what}, at least 1")
    elif size > limits.LINES:
        log.past_limit(words[1], limits.LINES, "lines")
        return 0
    return size or 0


def _check_count(words: list[Word], count: int, is_closed: bool, log: Log) -> None:
    """A table that was cut off would leave its last inputs unchecked, or expect 0 for them."""
    promised = as_count(words[1].text) if len(words) == 2 else None
    if promised is None:
        log.warn(words[-1], "row-count", f".p takes the number of rows, here {count}")
    elif promised != count:
        message = f".p promises {counted(promised, 'row')}, but the table has {count:,}"
        if promised > count and not is_closed:
            advice = "if it is complete, correct .p"
            log.error(words[1], f"{message} and no .e, so the file looks truncated; {advice}")
        else:
            log.warn(words[1], "row-count", message, words[1].replaced_by(str(count)))


def _type(given: dict[str, list[Word]], log: Log) -> str:
    words = given.get(".type")
    kind = "fd" if words is None else words[-1].text.lower()
    if words and kind not in _TYPES:
        log.error(words[-1], f".type takes one of {', '.join(_TYPES)}")
        return "fd"
    return kind


def _labels(
    given: dict[str, list[Word]], name: str, stem: str, size: int, log: Log
) -> tuple[str, ...]:
    words = given.get(name)
    if words and len(words) - 1 == size:
        return tuple(word.unquoted for word in words[1:])
    if words and size:
        message = f"{name} has {counted(len(words) - 1, 'label')} for {counted(size, 'column')}"
        log.warn(words[0], "label-count", f"{message}, so {stem}0… are used instead")
    return tuple(f"{stem}{column}" for column in range(size))


def _cubes(
    rows: Sequence[str], data: Sequence[int], inputs: int, outputs: int, log: Log
) -> tuple[list[tuple[str, str]], list[int]]:
    """The cubes and the row where each starts. A cube may run over rows, but ends with one."""
    width = inputs + outputs
    cubes: list[tuple[str, str]] = []
    starts: list[int] = []
    pending, start = "", 0

    def reject() -> None:
        wanted = f"{counted(inputs, 'input')} and {counted(outputs, 'output')} make {width}"
        log.error(Word("", start, 0), f"this row has {counted(len(pending), 'symbol')}; {wanted}")

    if len(data) > limits.TABLE_ROWS:
        log.past_limit(Word("", data[limits.TABLE_ROWS], 0), limits.TABLE_ROWS, "table rows")
        return [], []

    def other_rows() -> Iterator[int]:
        """Takes stretches of rows that are nothing but one plain cube each."""
        plain = re.compile(rf"(?:[01-]{{{inputs}}}[ \t]+[01~-]{{{outputs}}}[ \t]*\n)*+")
        for at in paced(range(0, len(data), 512), f"reading {log.path}", 8):
            some = data[at : at + 512]
            text = "\n".join([*map(rows.__getitem__, some), ""])
            if pending or not plain.fullmatch(text):
                yield from some
            else:
                words = iter(text.split())
                cubes.extend(zip(words, words, strict=True))
                starts.extend(some)

    for row in other_rows():
        text = rows[row].partition("#")[0]
        if foreign := _FOREIGN.search(text):
            at = Word(foreign.group(), row, foreign.start())
            log.error(at, f"'{at.text}' cannot stand in a row; expected 0, 1, - or ~")
            pending = ""
            continue
        symbols = _SEPARATORS.sub("", text)
        if pending and len(pending) + len(symbols) > width:
            reject()
            pending = ""
        start = start if pending else row
        pending += symbols
        if len(pending) < width:
            continue
        if len(pending) % width:
            reject()
        else:
            for offset in range(0, len(pending), width):
                cube = pending[offset : offset + inputs].replace("2", "-")
                if wrong := cube.strip("01-"):
                    at = Word(wrong[0], start, max(rows[start].find(wrong[0]), 0))
                    log.error(at, f"an input is 0, 1 or -, not '{wrong[0]}'")
                    continue
                cubes.append((cube, pending[offset + inputs : offset + width].translate(_SYNONYMS)))
                starts.append(start)
        pending = ""
        if len(cubes) > limits.TABLE_ROWS:
            log.past_limit(Word("", row, 0), limits.TABLE_ROWS, "table rows")
            return [], []
    if pending:
        reject()
    return cubes, starts


def _check_conflicts(
    cubes: list[tuple[str, str]], starts: list[int], ports: Ports, log: Log
) -> None:
    """Reports an input for which one row says on and another off."""

    def report(first: int, second: int, output: int) -> None:
        message = f"this row and line {starts[first] + 1} overlap, and disagree on output"
        log.error(Word("", starts[second], 0), f"{message} {quoted(ports.outputs[output])}")

    # Rows of plain minterms overlap only where they are equal, which spares the quadratic search.
    groups: dict[str, list[int]] = {}
    minterms = not any("-" in cube for cube, _ in cubes)
    if minterms and len(dict(cubes)) == len(cubes):
        return
    for number, (cube, _) in enumerate(cubes):
        groups.setdefault(cube if minterms else "", []).append(number)
    for members in (group for group in groups.values() if len(group) > 1):
        inputs = _columns([cubes[number][0] for number in members])
        outputs = _columns([cubes[number][1] for number in members])
        for place, number in enumerate(paced(members)):
            cube, values = cubes[number]
            earlier = (1 << place) - 1
            for column, symbol in zip(inputs, cube, strict=True):
                earlier &= ~column.get(symbol, 0)
            for output, symbol in enumerate(values if earlier else ""):
                if clash := earlier & outputs[output].get(symbol, 0):
                    report(members[clash.bit_length() - 1], number, output)
                    return


def _columns(rows: list[str]) -> list[dict[str, int]]:
    """For each column and each of `0` and `1`, the set of rows that hold the opposite."""
    only = {"0": str.maketrans("0-~", "000"), "1": str.maketrans("01-~", "1000")}
    columns = ("".join(column) for column in zip(*reversed(rows), strict=True))
    return [{s: int(text.translate(only[s]), 2) for s in "01"} for text in columns]

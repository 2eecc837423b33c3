"""Finds annotations in comments, and warns of whatever looks like one but has no effect."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import compress, count

from revcheck.base import lazy
from revcheck.base.problems import Problem
from revcheck.formats.scanning import Log, Word, blanked
from revcheck.model.annotations import CONTRACT
from revcheck.model.circuit import Annotation, BlockCall

IN_DEFINITION = (
    "this is ignored: a definition has only its contract checked, and only if it is called"
)
IN_TABLE = "annotations in a table are ignored; put this one in the circuit"
NOT_FIRST = (
    "this is ignored: an annotation must begin its comment; "
    "to only mention one, put its name in `backquotes`"
)

LAYOUT = lazy.pattern(r"//\s*([io])((?:\s+[0-9]+)+)\s*")
"""The one comment without an `@` that means something: where OpenQASM's logical qubits lie."""
CONTRACT_NAME = lazy.pattern(r"""#.*|"[^"]*"|[0-9]\w*|([^\W\d][\w.']*)""")

# RevLib's own `#@ key=value` has a space after the `@`, so there only our exact names count.
_SPACED = r"\s+(?=(?i:reference|requires|ensures|assert|clean|ancilla|phase|let)(?:[\s:(]|$))"
_ANNOTATION = lazy.pattern(rf"\s*@(?:{_SPACED})?([^\W\d_][\w-]*):?\s*")
_CLAIM = lazy.pattern(
    r"(?i)@(?:\s*(?:reference|require|ensure|assert|clean|ancilla)s?|phase(?= )|let)\b"
    r"(?![`'\"]|[.-]\w)"
)
_ASIDE = lazy.pattern(r'#.*|("[^"\n]*")')
_WIDE_AT, _SMALL_AT = "\uff20", "\ufe6b"
_LOOK_ALIKES = str.maketrans(f"{_WIDE_AT}{_SMALL_AT}\uff03\ufe5f", "@@##")


def has_at_sign(text: str) -> bool:
    return "@" in text or _WIDE_AT in text or _SMALL_AT in text


def as_seen(text: str) -> str:
    """As a reader sees it, in the same columns: invisible signs are spaces, and a wide @ is @."""
    return blanked(text) if text.isascii() else blanked(text).translate(_LOOK_ALIKES)


def annotation_at(text: str, start: int, row: int, position: int = 0) -> Annotation | None:
    """The annotation that begins at this column, or after spaces, and runs to the end of `text`."""
    seen = as_seen(text)
    found = _ANNOTATION.match(seen, start)
    if found is None:
        return None
    content = text[found.end() : len(seen.rstrip())]
    return Annotation(_folded(found[1]).lower(), content, row, found.end(), position)


def find_annotation(text: str, row: int, position: int, comment: str = "#") -> Annotation | None:
    """The annotation in a row's comment, which comes after `position` gates."""
    start = text.find(comment) if has_at_sign(text) else -1
    if start >= 0 and '"' in text[:start]:
        # A label in quotes may hold the comment's sign.
        marks = re.finditer(rf'(?<!\S)"[^"]*"|({comment})', text)
        start = next((mark.start() for mark in marks if mark[1]), -1)
    if start < 0:
        return None
    return annotation_at(text, len(text) - len(text[start:].lstrip(comment[0])), row, position)


def read_annotation(text: str, row: int, position: int, log: Log) -> Annotation | None:
    """`find_annotation`, with a warning for any other claim on the row."""
    if not has_at_sign(text):
        return None
    note = find_annotation(text, row, position)
    for claim in claims(text, row, note.column if note else 0):
        log.warn(claim, "ignored-text", NOT_FIRST)
    return note and continued(note, log.rows, "#")


def continued(note: Annotation, rows: Sequence[str], comment: str, first: int = 0) -> Annotation:
    """With the next rows, as long as it has an open bracket or ends in a backslash.

    Those rows hold nothing but a comment. In a contract file, there is no `comment` sign.
    `rows` may be a piece of the file, which begins at the row `first`.
    """
    texts = note.text.split("\n")
    start, depth = note.row + len(texts) - first, sum(_ending(text)[0] for text in texts[:-1])
    for row in range(start, len(rows)) if note.name in CONTRACT and start >= 0 else ():
        opened, goes_on = _ending(texts[-1])
        depth += opened
        seen = as_seen(rows[row]).rstrip()
        if (depth <= 0 and not goes_on) or not seen.lstrip().startswith(comment):
            break
        rest = seen.lstrip().lstrip(comment)
        if rest.lstrip().startswith("@"):
            break
        texts.append(rest.rjust(len(seen)))
    return note._replace(text="\n".join(texts)) if texts[1:] else note


def _ending(text: str) -> tuple[int, bool]:
    """How many brackets a row leaves open, and whether it ends in a backslash."""
    code = _ASIDE.sub("", text)
    opened = code.count("(") + code.count("[") - code.count(")") - code.count("]")
    return opened, code.rstrip().endswith("\\")


def may_go_on(note: Annotation) -> bool:
    """Whether what it says depends on the rows after its own."""
    return "\n" in note.text or _ending(note.text) != (0, False)


def on_one_row(text: str) -> str:
    if "\n" not in text:
        return text
    rows = _ASIDE.sub(lambda found: found[1] or "", text).split("\n")
    return " ".join(filter(None, (row.strip().removesuffix("\\").rstrip() for row in rows)))


def claims(text: str, row: int, start: int = 0) -> Iterator[Word]:
    """What reads as one of our annotations, from this column on, wherever it stands."""
    seen = as_seen(text)
    if seen == text and text.isascii():
        yield from (Word(each[0], row, each.start()) for each in _CLAIM.finditer(text, start))
        return
    for sign in re.compile("@").finditer(seen, start):
        span = slice(sign.start(), sign.start() + 80)
        shown = "".join(
            a for a, b in zip(seen[span], text[span], strict=True) if a != " " or a == b
        )
        if found := _CLAIM.match(seen, sign.start()) or _CLAIM.match(_folded(shown)):
            yield Word(found[0], row, sign.start())


def sign_of(note: Annotation, text: str) -> Word:
    """The `@name` of an annotation on the row `text`."""
    start = as_seen(text).rindex("@", 0, note.column)
    return Word(text[start : note.column].rstrip(), note.row, start)


def as_written(notes: Sequence[Annotation]) -> list[Annotation]:
    """One for each place in the text, where a loop has one for each round."""
    return list({(note.row, note.column): note for note in notes}.values())


def with_values(note: Annotation) -> Annotation:
    """On one row, and with numbers in place of its constants, for a file that lacks them."""
    values = {name: str(value) if value >= 0 else f"({value})" for name, value in note.values}
    text = CONTRACT_NAME.sub(lambda found: values.get(found[1], found[0]), on_one_row(note.text))
    return note._replace(text=text, values=())


def row_annotations(rows: Sequence[str]) -> Iterator[Annotation]:
    return filter(None, (find_annotation(text, row, 0) for row, text in enumerate(rows)))


def row_prose(rows: Sequence[str]) -> Iterator[tuple[int, str | None]]:
    at_top = True
    for row, text in enumerate(rows):
        if not at_top and "#" not in text:
            continue
        code, _, comment = text.partition("#")
        at_top = at_top and not as_seen(code).strip()
        if comment.strip() and not find_annotation(text, row, 0):
            yield row, comment if at_top else None


def with_definitions_called(
    problems: tuple[Problem, ...], calls: Sequence[BlockCall]
) -> tuple[Problem, ...]:
    """Without `IN_DEFINITION` on the annotations that turn out to have an effect."""
    if not any(problem.message == IN_DEFINITION for problem in problems):
        return problems
    blocks = {id(call.block): call.block for call in calls if call.block.annotations}.values()
    notes = ((block.path, note) for block in blocks for note in block.annotations)
    used = {(path, n.row + 1) for path, n in notes if n.name not in ("reference", "compare")}
    return tuple(p for p in problems if p.message != IN_DEFINITION or (p.file, p.line) not in used)


def warn_in_table(rows: Sequence[str], log: Log) -> None:
    for row in compress(count(), map(has_at_sign, rows)):
        for claim in claims(rows[row], row):
            log.warn(claim, "ignored-text", IN_TABLE)


def _folded(text: str) -> str:
    """With full-width letters as plain ones."""
    if text.isascii():
        return text
    from unicodedata import normalize

    return normalize("NFKC", text)

"""Formats `.real` and `.spec` files. Rows stay where they are, and comments as they are."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

from revcheck.base.problems import Edit
from revcheck.formats.grammar import Section
from revcheck.formats.real.gates import read_token
from revcheck.formats.scanning import Word, split_words

_ALIGNED = ("variables", "inputs", "outputs")
_WIDEST_ALIGNED = 120


def formatted(
    top: Section, rows: Sequence[str], directives: Mapping[str, int], within: range
) -> list[Edit]:
    """One space between words, keywords in lower case, and each label under its line."""
    aligned, defined = _aligned(rows, directives), top.definitions(top.last)
    tidy: dict[str, str] = {}
    edits = []
    # What follows `.end` is not ours to touch.
    for row, text in enumerate(rows[: top.last + 1]):
        # A quote may hide where an annotation starts.
        if row not in within or ('"' in text and "@" in text):
            continue
        if row in aligned or text not in tidy:
            words = split_words(text, row)
            tidy[text] = _with_comment(aligned.get(row) or _code(words, defined), text, words)
        if tidy[text] != text:
            edits.append(Edit(row, 0, row, len(text), tidy[text]))
    last, end = len(rows) - 1, len(rows[-1])
    if rows[last].strip() and last in within:
        if edits and edits[-1].row == last:
            edits[-1] = edits[-1]._replace(text=edits[-1].text + "\n")
        else:
            edits.append(Edit(last, end, last, end, "\n"))
    return edits


def _code(words: list[Word], defined: Container[str]) -> str:
    if not words:
        return ""
    head, lower = words[0].text, words[0].text.lower()
    is_keyword = lower.startswith(".") or (lower not in defined and read_token(lower) is not None)
    return " ".join((lower if is_keyword else head, *(word.text for word in words[1:])))


def _with_comment(code: str, text: str, words: list[Word]) -> str:
    start = text.find("#", words[-1].end if words else 0)
    comment = text[start:].rstrip() if start >= 0 else ""
    return f"{code}  {comment}" if code and comment else code or comment


def _aligned(texts: Sequence[str], directives: Mapping[str, int]) -> dict[int, str]:
    rows = [directives[name] for name in _ALIGNED if name in directives]
    table = [[word.text for word in split_words(texts[row], row)] for row in rows]
    if len(table) < 2 or len(set(map(len, table))) > 1:
        return {}
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    if sum(widths) + len(widths) > _WIDEST_ALIGNED:
        return {}
    return {
        row: " ".join(map(str.ljust, (cells[0].lower(), *cells[1:]), widths)).rstrip()
        for row, cells in zip(rows, table, strict=True)
    }

"""Likely slips in the rows that push and pop conditions, each with its title, fault and edit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from revcheck.base.problems import Edit
from revcheck.formats.kickmix.instructions import POP, PUSH

Slip = tuple[str, str, Edit]
_REACH = 16


def condition_slips(rows: Sequence[str], free: int | None = None) -> Iterator[Slip]:
    """`free` is the row of a gate that should not be under a condition, if one is known."""
    if free is not None:
        for first, mark, name in ((free - 1, free - 1, PUSH), (free, free + 1, POP)):
            if 0 <= mark < len(rows) and rows[mark].split()[:1] == [name]:
                yield _interchange(rows, first)
        return
    words = [text.partition("#")[0].split() for text in rows]
    marks = [(row, each[0]) for row, each in enumerate(words) if each and each[0] in (PUSH, POP)]
    surplus = sum(1 if name == PUSH else -1 for _, name in marks)
    unread = _unread(words) if marks else {}
    # Most conditions are not nested, so the slip is where two marks of a kind follow each other.
    for (first, a), (second, b) in pairwise([(-1, POP), *marks, (len(rows), PUSH)]):
        if a == b == PUSH and surplus > 0:
            yield from (_removal(rows, row) for row in (first, second) if row < len(rows))
            yield from (_insertion(rows, at, POP) for at in range(first + 2, second + 1)[:_REACH])
        elif a == b == POP and surplus < 0:
            if first >= 0:
                yield _removal(rows, first)
            last = (each[2] for each in reversed(words[:second]) if each[:1] == ["HMR"])
            bits = dict.fromkeys([*_nearest(unread, second), *[next(last, "")]])
            for at in range(second - 1, first, -1)[:_REACH]:
                yield from (_insertion(rows, at, f"{PUSH} if {bit}") for bit in bits if bit)
    pushes = [row for row, name in marks if name == PUSH]
    for row in (row for row in pushes if row + 1 < len(rows)):
        if words[row + 1][:3:2] == ["HMR", words[row][2]]:
            yield _interchange(rows, row)
    for row, bit in unread.items() if len(unread) <= 2 and not surplus else ():
        for at in [push for push in pushes if push > row][:2]:
            old, new = " ".join(words[at]), f"{PUSH} if {bit}"
            column = rows[at].index(PUSH)
            edit = Edit(at, column, at, len(rows[at].partition("#")[0].rstrip()), new)
            title = f"change '{old}' to '{new}' on line {at + 1}"
            yield title, f"wrong condition: `{old}` should be `{new}`", edit


def _unread(words: Sequence[list[str]]) -> dict[int, str]:
    """The rows of the measurements whose outcome no condition reads, each with its bit."""
    waiting: dict[str, int] = {}
    found = {}
    for row, each in enumerate(words):
        if "if" in each[:-1]:
            waiting.pop(each[each.index("if") + 1], None)
        if each[:1] == ["HMR"]:
            if each[2] in waiting:
                found[waiting[each[2]]] = each[2]
            waiting[each[2]] = row
    return found | {row: bit for bit, row in waiting.items()}


def _nearest(unread: dict[int, str], row: int) -> list[str]:
    return [unread[at] for at in sorted(at for at in unread if at < row)[-2:]]


def _interchange(rows: Sequence[str], row: int) -> Slip:
    """Of a row and the next."""
    a, b = (text.partition("#")[0].strip() for text in rows[row : row + 2])
    edit = Edit(row, 0, row + 1, len(rows[row + 1]), f"{rows[row + 1]}\n{rows[row]}")
    title = f"interchange '{a}' on line {row + 1} and '{b}' on line {row + 2}"
    return title, f"`{a}` and `{b}` on line {row + 2} are interchanged", edit


def _removal(rows: Sequence[str], row: int) -> Slip:
    code = rows[row].partition("#")[0].rstrip()
    is_bare = code == rows[row].rstrip() and row + 1 < len(rows)
    edit = Edit(row, 0, row + 1, 0, "") if is_bare else Edit(row, 0, row, len(code), "")
    return f"remove '{code.strip()}' on line {row + 1}", f"extra `{code.strip()}`", edit


def _insertion(rows: Sequence[str], row: int, code: str) -> Slip:
    end = len(rows) - 1, len(rows[-1])
    edit = Edit(row, 0, row, 0, code + "\n") if row < len(rows) else Edit(*end, *end, "\n" + code)
    return f"insert '{code}' after line {row}", f"missing `{code}` here", edit

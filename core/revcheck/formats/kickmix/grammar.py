"""The editor's words for kickmix text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from revcheck.base.problems import Edit, counted
from revcheck.formats.grammar import Blank, Grammar, Phrase, Section, Symbol, ending
from revcheck.formats.kickmix.instructions import (
    APPEND,
    EXIT,
    OPERATIONS,
    PRINT,
    PUSH,
    REGISTER,
    in_quotes,
)
from revcheck.formats.kickmix.syntax import words
from revcheck.formats.scanning import Word
from revcheck.model.circuit import Circuit
from revcheck.model.kinds import KINDS

_ID = re.compile(r"\b[qbr][0-9]+\b")
_OPERANDS = {"q": r"q\d+", "b": r"b\d+", "r": r"r\d+", "m": r"[qb]\d+"}
_MOST_TAGS = 1000


def _phrases(text: str, row: int) -> Iterator[Phrase]:
    """The condition comes first, as it is only read. A register's name is an operand too."""
    head, *rest = words(text, row) or [Word("", row, 0)]
    cut = next((at for at, word in enumerate(rest) if word.text == "if"), len(rest))
    operands = [word for word in (*rest[cut:], *rest[:cut]) if _ID.fullmatch(word.text)]
    if head.text == REGISTER and rest[1:] and rest[1].text[0] == '"':
        operands.append(Word(rest[1].unquoted, row, rest[1].column + 1))
    kind = OPERATIONS[head.text].kind if head.text in OPERATIONS else ""
    yield Phrase(head, operands, KINDS[kind].targets if kind not in ("", "phase") else 0)


def _sections(top: Section, rows: Sequence[str], directives: Mapping[str, int]) -> None:
    """A qubit is declared where a register takes it, or else where it is first used."""
    top.begin = -1
    firsts = dict(zip(reversed(rows), reversed(range(len(rows))), strict=True))
    later = []
    for row in sorted(firsts.values()):
        if REGISTER in rows[row]:
            top.declare(next(_phrases(rows[row], row)).operands)
        else:
            later.append(row)
    for row in later:
        if not top.lines.keys() >= {*_ID.findall(rows[row])}:
            top.declare(next(_phrases(rows[row], row)).operands)


def _blank(text: str, column: int) -> Blank:
    typed = ending(r"\S", text[:column])
    if not (before := words(text[: column - len(typed)], 0)):
        return Blank(typed, "gate")
    head, *rest = before
    if head.text not in OPERATIONS:
        return Blank(typed)
    letters = OPERATIONS[head.text].operands
    if rest and rest[-1].text == "if":
        return Blank(typed, "line", fitting=_OPERANDS["b"])
    if head.text == PRINT:
        return Blank(typed, "line", rest, _OPERANDS["m"])
    if len(rest) < len(letters) and letters[len(rest)] != "e":
        return Blank(typed, "line", rest, _OPERANDS[letters[len(rest)]])
    takes_one = head.text == PUSH or OPERATIONS[head.text].kind
    return Blank(typed, keywords=("if",) if takes_one and len(rest) == len(letters) else ())


def _registers(rows: Sequence[str]) -> dict[str, list[Phrase]]:
    """The rows that declare each."""
    found: dict[str, list[Phrase]] = {}
    for row in [row for row, text in enumerate(rows) if REGISTER in text]:
        phrase = next(_phrases(rows[row], row))
        if phrase.head.text in (APPEND, REGISTER) and phrase.operands[phrase.head.text == APPEND :]:
            found.setdefault(phrase.operands[phrase.head.text == APPEND].text, []).append(phrase)
    return found


def _name(register: list[Phrase]) -> Word | None:
    last = next((each for each in reversed(register) if each.head.text == REGISTER), None)
    return last.operands[-1] if last and last.operands[1:] and last.operands[-1].text else None


def _symbols(circuit: Circuit, rows: Sequence[str]) -> Iterator[Symbol]:
    for number, register in _registers(rows).items():
        members = [each.operands[0].text for each in register if each.head.text == APPEND]
        sizes = [(sum(m[0] == noun[0] for m in members), noun) for noun in ("qubit", "bit")]
        detail = ", ".join([number, *(counted(*size) for size in sizes if size[0])])
        name, span = _name(register), (register[0].head.row, register[-1].head.row)
        yield Symbol(name.text if name else number, "bus", *span, detail, name)
    depth = max((call.depth for call in circuit.calls), default=0)
    while depth and sum(call.depth <= depth for call in circuit.calls) > _MOST_TAGS:
        depth -= 1
    levels: list[list[Symbol]] = [[]]
    for call in islice((call for call in circuit.calls if call.depth <= depth), _MOST_TAGS):
        after = circuit.rows[call.stop - 1] if call.stop > call.start else call.row
        end = in_quotes(EXIT + call.block.name)
        last = next((at for at in range(after, len(rows)) if end in rows[at]), len(rows) - 1)
        levels[call.depth + 1 :] = [[]]
        detail = counted(call.stop - call.start, "gate")
        title = call.block.name.strip() or "(no name)"
        levels[call.depth].append(
            Symbol(title, "definition", call.row, last, detail, None, levels[-1])
        )
    yield from levels[0]


def _naming(rows: Sequence[str], word: Word, name: str) -> list[Edit] | None:
    if (register := _registers(rows).get(word.text)) is None:
        if _ID.fullmatch(word.text) and rows[word.row][word.column - 1] != '"':
            raise ValueError("kickmix numbers its qubits and bits; only a register has a name")
        return None
    if own := _name(register):
        raise ValueError(f"{word.text} is named on line {own.row + 1}; rename it there")
    head, operands, _ = register[-1]
    if head.text == APPEND:
        end = len(rows[head.row])
        return [Edit(head.row, end, head.row, end, f"\n{REGISTER} {word.text} {in_quotes(name)}")]
    end = words(rows[head.row], head.row)[-1].end
    return [Edit(head.row, operands[0].end, head.row, end, f" {in_quotes(name)}")]


KICKMIX = Grammar(
    gates={name: known.meaning for name, known in OPERATIONS.items()},
    words=words,
    phrases=_phrases,
    sections=_sections,
    blank=_blank,
    name=re.compile(r'[^\s#"\\]([^#"\\]*[^\s#"\\])?'),
    name_rule="has no quote, backslash or '#'",
    symbols=_symbols,
    naming=_naming,
)

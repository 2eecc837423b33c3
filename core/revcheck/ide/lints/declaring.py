"""Quick fixes that declare a line which a gate uses."""

from __future__ import annotations

from revcheck.base.problems import Problem, QuickFix, quoted
from revcheck.formats.scanning import Word
from revcheck.ide.language.structure import SourceFile
from revcheck.model.circuit import Circuit


def declarations(source: SourceFile, problem: Problem) -> list[QuickFix]:
    """For an error on an operand. The lines of a definition are its parameters, and stay."""
    circuit, grammar, row = source.parsed, source.grammar, problem.line - 1
    if problem.code != "syntax" or not grammar.declare or not isinstance(circuit, Circuit):
        return []
    if problem.end_column is None or "U+" in problem.message or not circuit.lines:
        return []
    word = Word(
        source.rows[row][problem.column - 1 : problem.end_column - 1], row, problem.column - 1
    )
    block = source.circuit.blocks_at(row)[-1]
    is_operand = any(
        each.row == row and each.column < problem.column <= each.end
        for phrase in source.phrases(row)
        for each in phrase.operands
    )
    is_new = word.text not in block.lines and grammar.name.fullmatch(word.text)
    if block.name or not is_operand or not is_new or quoted(word.text) not in problem.message:
        return []
    return [
        QuickFix(f"Declare {quoted(word.text)} as {role}", edits)
        for role, ancilla in (("an input", False), ("an ancilla", True))
        if (edits := grammar.declare(circuit, source.rows, word, ancilla))
    ]

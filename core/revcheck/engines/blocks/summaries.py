"""Takes a call by its definition's own contract, if that says what becomes of all its lines."""

from __future__ import annotations

from functools import reduce

from revcheck.base.anf import FALSE, TRUE, Anf, times
from revcheck.engines.blocks.claims import Claims
from revcheck.engines.blocks.state import State
from revcheck.engines.blocks.values import Atom, Stuck, chosen
from revcheck.miter.formulas.terms import Term, conjuncts, lines_read
from revcheck.miter.question import Call, Question
from revcheck.model.gates import distinct_gates, line_of


class Summary:
    def __init__(self, question: Question, parameters: int) -> None:
        self._question, contract = question, question.contract
        self._results: dict[tuple[int, ...], int] = {}
        """Words, each with the term that it ends as."""
        terms, side = contract.terms if contract else (), question.circuit
        equations = [
            (terms[own].data, other)
            for claim in (contract.claims if contract else ())
            for op, operands, _ in map(terms.__getitem__, conjuncts(terms, claim))
            for own, other in ((operands, operands[::-1]) if op == "==" else ())
            if terms[own].op == "lines" and max(terms[own].data) < parameters
        ]
        written = {line for gate in distinct_gates(side.gates) for line in gate.targets}
        kept = set(range(parameters)) - written
        for word, other in equations:
            if terms[other] == Term("inputs", (), tuple(side.sources[line] for line in word)):
                kept.update(word)
        # A claim may read the lines that end as they began.
        for word, other in equations:
            if not kept.issuperset(word) and kept.issuperset(lines_read(terms, [other])):
                self._results.setdefault(word, other)
        stated = kept.union(side.zeros, *self._results)
        self.is_whole = (
            question.is_boolean and min(written - stated, default=parameters) >= parameters
        )

    def after(self, state: State, call: Call) -> State | None:
        """None if the precondition, or a value, is beyond the algebra."""
        side, contract, algebra = self._question.circuit, self._question.contract, state.algebra
        if (
            not self.is_whole
            or contract is None
            or state.is_drawn([*call.lines, *map(line_of, call.controls)])
        ):
            return None
        holding = (state.lines[at] if at >= 0 else state.lines[~at] ^ TRUE for at in call.controls)
        where = reduce(times, holding, TRUE)
        by_source: dict[int, Anf] = {-1: FALSE, -2: TRUE}
        for source, line in zip(side.sources, call.lines, strict=False):
            if by_source.setdefault(source, state.lines[line]) != state.lines[line]:
                return None
        inputs = [by_source[at] for at in range(self._question.variables)]
        claims, later = (
            Claims(algebra, contract, inputs, [state.lines[line] for line in call.lines]),
            state.copy(),
        )
        try:
            if contract.requires is not None and not claims.holds(contract.requires, where):
                return None
            words = [
                (word, algebra.word(claims.bits(term))) for word, term in self._results.items()
            ]
            words += [((line,), algebra.word(())) for line in side.zeros if line < len(call.lines)]
            for word, new in words:
                lines = [call.lines[at] for at in word]
                if where != TRUE and new.bits != (old := state.word(lines)).bits:
                    value = chosen(algebra, where, new, old)
                    own = new.modulus if isinstance(new, Atom) else 0
                    new = algebra.reduced(
                        value, own if own > value.high else 2 << value.high.bit_length()
                    )
                later.put(lines, new)
        except Stuck:
            return None
        later.position = call.stop
        return later

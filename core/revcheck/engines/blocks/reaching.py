"""Looks for an input of the whole circuit that brings a block to where its lemma fails."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import gcd

from revcheck.base.anf import Anf, as_variable
from revcheck.base.bits import set_bits, transposed
from revcheck.base.budget import Budget
from revcheck.engines.blocks.calls import Call
from revcheck.engines.blocks.composing import input_words
from revcheck.engines.measured.sampling import failing
from revcheck.miter.evaluation import where_required
from revcheck.miter.question import Question, Side, sourced
from revcheck.simulate.measured import SignedLines
from revcheck.simulate.patterns import Patterns, neighbours

_TRIES, _DRAWS = 64, 8


def needed_lines(lemma: Question, witness: Sequence[int], budget: Budget) -> set[int]:
    """The lemma's lines that cannot be flipped without hiding its fault."""
    flips, wrong = neighbours(witness), 0
    for seed in range(_DRAWS):
        wrong |= failing(lemma, flips, 2 * seed, budget)
    sources = lemma.circuit.sources
    return {line for line, at in enumerate(sources) if at >= 0 and not wrong >> at & 1}


def likely_inputs(
    question: Question,
    side: Side,
    inputs: Sequence[Anf],
    call: Call,
    start: Sequence[int],
    needed: set[int],
    allowed: Patterns,
    budget: Budget,
) -> Iterator[Patterns]:
    """`start` has the bit of each of the block's lines, and `inputs` stand for the variables."""
    variables = {as_variable(bit): at for at, bit in enumerate(inputs) if bit}
    others = allowed.picked([at % allowed.width for at in range(-_TRIES, 0)])
    for lines in (range(len(call.lines)), needed):
        signals = list(others.signals)
        for line in lines:
            if (
                line < len(call.lines)
                and (own := as_variable(call.before[call.lines[line]])) in variables
            ):
                signals[variables[own]] = others.ones * start[line]
        fixed = Patterns(signals, others.width)
        for tried in (fixed, *_solved(question, side, call, start, fixed)):
            if required := where_required(question, tried.signals, tried.ones, budget):
                yield tried.picked(set_bits(required) * 2)


def _solved(
    question: Question, side: Side, call: Call, start: Sequence[int], inputs: Patterns
) -> Iterator[Patterns]:
    """A word before the block is often linear in each input word, which two runs then solve for."""
    lemma = call.block.lemma

    def with_word(word: Sequence[int], values: Sequence[int]) -> Patterns:
        signals = list(inputs.signals)
        for at, plane in zip(word, transposed(values, len(word)), strict=True):
            signals[at] = plane
        return Patterns(signals, inputs.width)

    for word, allowed in input_words(question).items():
        both = with_word(word, [0] * inputs.width).joined(with_word(word, [1] * inputs.width))
        end = SignedLines(sourced(side.sources, both.signals, both.ones), both.ones, {})
        end.run(side.gates[: call.first])
        for lines, modulus in zip(lemma.words, lemma.limits, strict=True):
            wanted = sum(start[line] << place for place, line in enumerate(lines))
            values = transposed([end.high[call.lines[line]] for line in lines], both.width)
            solutions = [
                (wanted - zero) * pow(one - zero, -1, modulus) % modulus % allowed.stop
                if gcd(one - zero, modulus) == 1
                else 0
                for zero, one in zip(values, values[inputs.width :], strict=False)
            ]
            if any(solutions):
                yield with_word(word, solutions)

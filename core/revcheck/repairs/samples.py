"""The inputs that a repair is tried on, with what the reference expects of them.

A *sample* is a `Patterns` whose signals are the variables, then the planes of `expected_values`.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from random import Random

from revcheck.base.bits import B, set_bits
from revcheck.base.budget import Budget
from revcheck.miter.evaluation import Values, expected_values, inputs_reaching
from revcheck.miter.question import Question, sourced
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.simulate.boolean import run
from revcheck.simulate.patterns import Patterns, every_pattern

MOST_NEIGHBOURS = 1024
"""One for each variable would make a sample's size the square of their number."""
WIDE = 4096
"""Past so many variables, fewer random inputs are drawn."""


def sample_of(question: Question, inputs: Patterns) -> Patterns:
    high, low, cares, undefined, _ = expected_values(question, inputs.signals, inputs.ones)
    if undefined is not None:
        cares = [care & ~undefined for care in cares or [inputs.ones] * len(high)]
    return Patterns([*inputs.signals, *high, *low, *cares], inputs.width)


def taken_apart(question: Question, signals: Sequence[B]) -> tuple[Sequence[B], Values[B]]:
    """The inputs and the expected values among a sample's signals."""
    high, count, sides = question.variables, len(question.circuit.outputs), question.sides
    low = high + count
    cares = low + count * (len(sides) == 2 and not sides[1].kinds <= BOOLEAN_KINDS)
    return signals[:high], Values(signals[high:low], signals[low:cares], signals[cares:])


def first_inputs(count: int, budget: Budget) -> Patterns:
    """Every input of a narrow circuit. Otherwise random ones, some mostly 0 and some mostly 1."""
    if count <= budget.tuning.exhaustive_variables:
        return every_pattern(count)
    if not budget.uses("random"):
        return Patterns([0] * count, 1)
    random, size = Random(0), 128 if count <= WIDE else 16

    def variable() -> int:
        value = random.getrandbits(8 * size)
        for halvings in (2, 3, 5):
            for flip in (0, (1 << size) - 1):
                value = value << size | _sparse(random, size, halvings) ^ flip
        return value

    return Patterns([variable() for _ in range(count)], 14 * size)


def related_words(question: Question) -> Patterns:
    """Inputs whose buses are equal or opposite over long runs of bits, or are close to 0 or to
    their top, so that carries go far."""
    random, width, sources = Random(0), 512, question.circuit.sources
    signals = [random.getrandbits(width) for _ in range(question.variables)]
    words = [[sources[line] for line in word] for word in question.circuit.words]
    for first, second in pairwise(words):
        gaps = random.getrandbits(width)
        for a, b in zip(first, second, strict=False):
            # The upper patterns have longer runs.
            turns = sum(_sparse(random, width // 4, 2 * n + 3) << n * width // 4 for n in range(4))
            if min(a, b) >= 0:
                signals[b] = signals[a] ^ gaps ^ turns
    for word in words:
        level, chosen, even = random.getrandbits(width // 2), random.getrandbits(width // 2), 0
        for variable in word:
            even |= chosen & _sparse(random, width // 2, max(1, len(word).bit_length() - 2))
            if variable >= 0:
                value = random.getrandbits(width // 2) & ~even | level & even
                signals[variable] = signals[variable] & (1 << width) - 1 | value << width
    return Patterns(signals, width + width // 2) if words else Patterns([0] * len(signals), 0)


def allowed(question: Question, inputs: Patterns) -> Patterns:
    """Those that satisfy `@requires`."""
    if (contract := question.contract and question.contract.precondition()) is None:
        return inputs
    from revcheck.miter.formulas.truths import truths

    lines = [0] * len(question.circuit.sources)
    kept = set_bits(truths(contract, inputs.signals, lines, inputs.ones).required)
    return inputs.picked(kept) if kept else Patterns([0] * question.variables, 0)


def around(witness: Sequence[int]) -> Patterns:
    """A witness's neighbours, and then the witness."""
    return _flipped(witness).joined(Patterns(witness, 1))


def _flipped(bits: Sequence[int]) -> Patterns:
    """Bit `i` is flipped in pattern `i % MOST_NEIGHBOURS`."""
    width = min(len(bits), MOST_NEIGHBOURS)
    ones = (1 << width) - 1
    return Patterns([ones * bit ^ 1 << at % width for at, bit in enumerate(bits)], width)


def near_misses(question: Question, witness: Sequence[int], position: int) -> Patterns:
    """The inputs that reach a position in the witness's state but for one line each.

    They show every control of a gate there at once. Counterexamples alone would take time
    exponential in the number of its controls.
    """
    state = sourced(question.circuit.sources, witness, 1)
    run(question.circuit.gates[:position], state, 1)
    return inputs_reaching(question.circuit, position, _flipped(state), question.variables)


def scattered(witness: Sequence[int], loose: int) -> Patterns:
    """Variations of a witness, most of them only in the variables of the mask `loose`.

    If those are the variables that the failure does not depend on, the variations fail too, however
    rare the failure is. What they have in common is then what the fault needs.
    """
    random = Random(loose)
    inputs = []
    for variable, bit in enumerate(witness):
        flips = _sparse(random, 32, 3)
        for halvings in (1, 2, 4):
            flips = flips << 32 | _sparse(random, 32, halvings) * (
                loose >> variable % MOST_NEIGHBOURS & 1
            )
        inputs.append(flips ^ ((1 << 128) - 1) * bit)
    return Patterns(inputs, 128)


def _sparse(random: Random, size: int, halvings: int) -> int:
    value = -1
    for _ in range(halvings):
        value &= random.getrandbits(size)
    return value

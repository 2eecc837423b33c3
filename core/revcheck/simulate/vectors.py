"""512 bits as one value in numba code, with `&`, `|`, `^` and `*` on each of its 64-bit words.

LLVM turns it into whatever vector instructions the processor has. Left to itself it would also
vectorise a loop over words, but with tests for overlap that cost more than a short row does.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

WORDS = 8
_WORD = ir.IntType(64)
_WORDS = ir.VectorType(_WORD, WORDS)


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("revcheck.Vector")


_VECTOR = Vector()
register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORDS))


def _address(builder: Any, given: Any) -> Any:
    return builder.bitcast(builder.gep(given[0], [given[1]]), _WORDS.as_pointer())


@intrinsic
def load(_: Any, words: Any, at: Any) -> Any:
    """From a pointer: `words[at : at + WORDS]`."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.load(_address(builder, given), align=8)

    return _VECTOR(words, types.int64), emit


@intrinsic
def store(_: Any, words: Any, at: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        builder.store(given[2], _address(builder, given), align=8)
        return context.get_dummy_value()

    return types.none(words, types.int64, _VECTOR), emit


@intrinsic
def repeated(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        nothing, index = ir.Constant(_WORDS, None), ir.IntType(32)
        first = builder.insert_element(nothing, given[0], index(0))
        return builder.shuffle_vector(first, nothing, ir.VectorType(index, WORDS)(None))

    return _VECTOR(types.int64), emit


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _VECTOR(a, b), lambda _, builder, __, given: getattr(builder, instruction)(*given)

    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _VECTOR else None)


_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.mul, "mul")
_define(operator.rshift, "lshr")

"""The library's values as msgpack, for other processes and for files. There is no pickle.

A tuple is a msgpack array. Every other container is a map with one entry, from a tag to the
contents. Loading builds named tuples and dataclasses of this library and calls nothing else.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain, repeat
from typing import Any

import msgpack

from revcheck.base.lazy import resolve

_ATOMS = frozenset({type(None), bool, int, float, str, bytes})
_COLLECTIONS: dict[str, Any] = {kind.__name__: kind for kind in (list, set, frozenset)}
_BIG_INTEGER, _FRACTION, _COMPLEX, _SYMBOLIC = 1, 2, 3, 4


def dumps(value: object) -> bytes:
    """Raises `TypeError` for a value that `loads` could not rebuild."""
    return flattened(_encode(value))


def loads(data: bytes) -> Any:
    """Raises `ValueError` for anything that `dumps` did not write."""
    try:
        return msgpack.unpackb(
            data,
            use_list=False,
            object_hook=_decode,
            ext_hook=_decode_number,
            unicode_errors="surrogatepass",
        )
    except Exception as error:
        raise ValueError(f"damaged message: {error}") from error


def flattened(value: object) -> bytes:
    """Bytes to hash: equal values give equal bytes, but the kinds of container are lost."""
    data: bytes = msgpack.packb(value, default=_encode_rest, unicode_errors="surrogatepass")
    return data


def _encode(value: Any) -> object:
    kind = type(value)
    if kind in _ATOMS:
        return value
    if kind is tuple:
        return _encode_items(value)
    if kind in (list, set, frozenset):
        return {kind.__name__: _encode_items(tuple(value))}
    if kind is dict:
        return {"dict": (_encode_items(tuple(value)), _encode_items(tuple(value.values())))}
    if kind is range:
        return {"range": (value.start, value.stop, value.step)}
    if kind.__module__ == "array":
        return {"array": (value.typecode, value.tobytes())}
    if _is_packed(kind):
        return {"packed": (_tag(kind), *value._buffers())}
    if _is_record(kind):
        fields = value if isinstance(value, tuple) else _field_values(value)
        return {_tag(kind): [*map(_encode, fields)]}
    return _encode_number(value)


def _encode_items(items: tuple[Any, ...]) -> object:
    """Long sequences are all of one kind, and go through without a Python step for each item."""
    kinds = set(map(type, items))
    if kinds <= _ATOMS:
        return items
    if kinds == {tuple} and _ATOMS.issuperset(map(type, chain.from_iterable(items))):
        return items
    if len(kinds) == 1 and hasattr(kind := kinds.pop(), "_is_flat"):
        # By identity, since a float angle compares equal to the exact one.
        distinct = dict(zip(map(id, items), items, strict=True))
        places = dict(zip(distinct, range(len(distinct)), strict=True))
        return {
            "flat": (_tag(kind), [*distinct.values()], [*map(places.__getitem__, map(id, items))])
        }
    if items and all(hasattr(item, "_shares_first") for item in items):
        firsts = {id(item[0]): item[0] for item in items}
        places = dict(zip(firsts, range(len(firsts)), strict=True))
        rests = [(places[id(item[0])], *item[1:]) for item in items]
        return {"shared": (_tag(type(items[0])), [*map(_encode, firsts.values())], rests)}
    return [*map(_encode, items)]


def _tag(kind: type) -> str:
    return f"{kind.__module__}:{kind.__qualname__}"


def _encode_rest(value: Any) -> object:
    if _is_packed(type(value)):
        return value._buffers()
    return _field_values(value) if _is_record(type(value)) else _encode_number(value)


def _encode_number(value: Any) -> object:
    kind = type(value)
    if kind is int:
        size = value.bit_length() // 8 + 1
        return msgpack.ExtType(_BIG_INTEGER, value.to_bytes(size, "little", signed=True))
    if kind is complex:
        return msgpack.ExtType(_COMPLEX, flattened((value.real, value.imag)))
    if kind.__module__ == "fractions":
        return msgpack.ExtType(_FRACTION, flattened((value.numerator, value.denominator)))
    if hasattr(kind, "_parts"):
        return msgpack.ExtType(_SYMBOLIC, flattened(value._parts()))
    raise TypeError(f"a {kind.__module__}.{kind.__qualname__} cannot be sent to another process")


def _field_values(record: Any) -> list[object]:
    return [getattr(record, field.name) for field in dataclasses.fields(record) if field.init]


def _is_packed(kind: object) -> bool:
    return hasattr(kind, "_from_buffers")


def _is_record(kind: object) -> bool:
    if not isinstance(kind, type) or kind.__module__.partition(".")[0] != "revcheck":
        return False
    return dataclasses.is_dataclass(kind) or (issubclass(kind, tuple) and hasattr(kind, "_fields"))


def _decode(entry: dict[str, Any]) -> object:
    ((tag, contents),) = entry.items()
    if tag == "flat":
        distinct = [*map(tuple.__new__, repeat(_record(contents[0])), contents[1])]
        return tuple(map(distinct.__getitem__, contents[2]))
    if tag == "shared":
        kind, firsts = _record(contents[0]), contents[1]
        return tuple(kind(firsts[place], *rest) for place, *rest in contents[2])
    if tag == "packed":
        return _record(contents[0])._from_buffers(*contents[1:])
    if tag == "array":
        from array import array

        return array(*contents)
    if tag == "dict":
        return dict(zip(*contents, strict=True))
    if tag == "range":
        return range(*contents)
    if tag in _COLLECTIONS:
        return _COLLECTIONS[tag](contents)
    return _builder(tag)(contents)


def _record(tag: str) -> Any:
    kind = resolve(tag) if tag.startswith("revcheck.") else None
    if not (_is_record(kind) or _is_packed(kind)):
        raise ValueError(f"{tag} is not a record of this library")
    return kind


@cache
def _builder(tag: str) -> Callable[[Sequence[object]], object]:
    kind = _record(tag)
    if hasattr(kind, "_fields"):
        return lambda values: kind(*values)
    names = [field.name for field in dataclasses.fields(kind) if field.init]
    return lambda values: kind(**dict(zip(names, values, strict=True)))


def _decode_number(code: int, data: bytes) -> object:
    if code == _BIG_INTEGER:
        return int.from_bytes(data, "little", signed=True)
    if code == _COMPLEX:
        return complex(*loads(data))
    if code == _FRACTION:
        from fractions import Fraction

        return Fraction(*loads(data))
    if code == _SYMBOLIC:
        return resolve("revcheck.model.symbols:Symbolic")(*loads(data))
    raise ValueError(f"unknown extension {code}")

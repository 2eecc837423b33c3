"""`typing.NamedTuple` for the modules that every command imports. It cannot be generic.

The original compiles the annotation of each field, which adds up to a tenth of a small check.
A module that uses this one must postpone its annotations.
"""

from __future__ import annotations

from collections import namedtuple
from typing import TYPE_CHECKING, Any


class _Maker(type):
    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
        if not bases:
            return super().__new__(cls, name, bases, body)
        fields = [*body["__annotations__"]]
        optional = [field for field in fields if field in body]
        if optional != fields[len(fields) - len(optional) :]:
            raise TypeError(f"in {name}, a field without a default follows one that has one")
        made = namedtuple(name, fields, defaults=[*map(body.pop, optional)])  # type: ignore[misc]
        for key, value in body.items():
            setattr(made, key, value)
        return made


if TYPE_CHECKING:
    from typing import NamedTuple as NamedTuple
else:

    class NamedTuple(metaclass=_Maker):
        pass

"""Millions of gates in flat arrays, which read as a tuple of `Gate`s.

Large circuits repeat their gates. So a `GateTable` holds each gate once, as far as that is cheap
to find out, and `PackedGates` is an array of entries of that table. A Toffoli gate takes 4 bytes
where it is repeated, and 21 where it is new. Short sequences stay tuples, which are faster to use.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import cached_property
from itertools import chain, compress, count, islice, repeat
from operator import eq, is_
from typing import TYPE_CHECKING, Any, NamedTuple, overload
from weakref import WeakKeyDictionary

from revcheck.base import limits
from revcheck.base.pacing import paced
from revcheck.model.gates import Gate, Gates
from revcheck.model.kinds import KINDS

if TYPE_CHECKING:
    from numpy.typing import NDArray

KIND_NAMES = tuple(KINDS)
KIND_CODES = {name: code for code, name in enumerate(KIND_NAMES)}
_TARGETS = [kind.targets for kind in KINDS.values()]
_ANGLED = [kind.angled for kind in KINDS.values()]

SHARED_GATES = 1 << 17
"""A table of up to so many entries keeps them as `Gate`s too, at about 200 bytes each."""
_SHORT_SLICE, _AT_ONCE = 4096, 4096


class GateTable:
    """Entry `n` is `kinds[n]` on `operands[offsets[n]:offsets[n + 1]]`: controls, then targets.

    Entries are only ever added, so sequences can share a table. Two entries may be equal.
    """

    def __init__(self) -> None:
        self.kinds = bytearray()
        self.offsets = array("I", [0])
        self.operands = array("i")
        self.angles: list[Any] = []
        """Ends with the last entry that has an angle."""
        self._gates: list[Gate] = []

    @staticmethod
    def of_buffers(kinds: Any, offsets: Any, operands: Any, angles: Iterable[Any]) -> GateTable:
        """Copies contiguous uint8, uint32 and int32 data. The gates must be in canonical form."""
        table = GateTable()
        table.kinds, table.angles = bytearray(kinds), list(angles)
        table.offsets, table.operands = _copied("I", offsets), _copied("i", operands)
        return table

    def __len__(self) -> int:
        return len(self.kinds)

    def add(self, gate: Gate) -> int:
        """Returns the number of the new entry."""
        kind, controls, targets, angle = gate
        entry = len(self.kinds)
        self.kinds.append(KIND_CODES[kind])
        self.operands.extend(controls + targets)
        self.offsets.append(len(self.operands))
        if angle:
            self.angles += [0] * (entry - len(self.angles)) + [angle]
        if len(self._gates) == entry < SHARED_GATES:
            self._gates.append(gate)
        return entry

    def gate(self, entry: int) -> Gate:
        if entry < len(self._gates):
            return self._gates[entry]
        code = self.kinds[entry]
        lines = tuple(self.operands[self.offsets[entry] : self.offsets[entry + 1]])
        split = -_TARGETS[code]
        fields = (KIND_NAMES[code], lines[:split], lines[split:], self.angle(entry))
        return tuple.__new__(Gate, fields)

    def extends(self, other: GateTable) -> bool:
        """Whether it begins with the other's entries, as after `joined`."""
        pairs = zip(self.views, other.views, strict=True)
        return self is other or (
            all(mine[: len(theirs)].tobytes() == theirs.tobytes() for mine, theirs in pairs)
            and self.angles[: len(other.angles)] == other.angles
            and not any(self.angles[len(other.angles) : len(other)])
        )

    def equal_entries(self, mine: Any, other: GateTable, theirs: Any) -> Any:
        """For two arrays of entries, where they are equal gates."""
        import numpy as np

        (kinds, offsets, lines), (their_kinds, their_offsets, their_lines) = self.views, other.views
        a, b = offsets[mine].astype(np.int64), their_offsets[theirs].astype(np.int64)
        sizes = offsets[mine + 1] - a
        equal = (kinds[mine] == their_kinds[theirs]) & (sizes == their_offsets[theirs + 1] - b)
        for step in range(sizes.max(initial=0)):
            at = np.flatnonzero(equal & (sizes > step))
            equal[at] = lines[a[at] + step] == their_lines[b[at] + step]
        angled = np.flatnonzero(equal & np.array(_ANGLED)[kinds[mine]])
        pairs = zip(mine[angled].tolist(), theirs[angled].tolist(), strict=True)
        equal[angled] = [self.angle(a) == other.angle(b) for a, b in pairs]
        return equal

    @property
    def views(self) -> tuple[Any, Any, Any]:
        """`kinds`, `offsets` and `operands` for numpy. No entry can be added while one lives."""
        import numpy as np

        kinds, offsets = np.frombuffer(self.kinds, np.uint8), np.frombuffer(self.offsets, np.uint32)
        return kinds, offsets, np.frombuffer(self.operands, np.int32)

    def relined(self, lines: Sequence[int]) -> GateTable:
        """In canonical form, with line `i` moved to `lines[i]`. This table is used up.

        It must have no negative control.
        """
        import numpy as np

        moved, places = GateTable(), np.array(lines, np.int64)
        moved.kinds, moved.angles = self.kinds, self.angles
        moved.offsets, moved.operands = self.offsets, self.operands
        (kinds, offsets, operands), targets = self.views, np.array(_TARGETS)
        ordered = np.array([not kind.symmetric for kind in KINDS.values()])
        for at in range(0, len(kinds), 1 << 16):
            some, bounds = (
                kinds[at : at + (1 << 16)],
                offsets[at : at + (1 << 16) + 1].astype(np.int64),
            )
            part, ends = operands[bounds[0] : bounds[-1]], bounds[1:] - bounds[0]
            # Each run that may be sorted gets a number of its own, above its lines.
            runs = np.zeros(len(part) + 1, np.int64)
            runs[ends] = runs[ends - targets[some]] = runs[ends[ordered[some]] - 1] = 1 << 32
            part[:] = np.sort(runs[:-1].cumsum() | places[part]) & 0xFFFFFFFF
        return moved

    def angle(self, entry: int) -> Any:
        return self.angles[entry] if entry < len(self.angles) else 0

    def gates(self, entries: Sequence[int]) -> Iterator[Gate]:
        if len(self._gates) < len(self) <= min(SHARED_GATES, 64 * len(entries)):
            self._gates = [*map(self.gate, range(len(self)))]
        whole = len(self._gates) == len(self)
        return map(self._gates.__getitem__ if whole else self.gate, entries)


class PackedGates(Sequence[Gate]):
    """Equal to the tuple of its gates. A long slice shares the arrays; a short one is a tuple."""

    def __init__(self, table: GateTable, order: Any) -> None:
        """`order` is a contiguous buffer of 32-bit entries of `table`, which nobody changes."""
        self.table = table
        self.order = memoryview(order).cast("B").cast("I").toreadonly() if len(order) else _NONE

    def __len__(self) -> int:
        return len(self.order)

    @overload
    def __getitem__(self, at: int) -> Gate: ...
    @overload
    def __getitem__(self, at: slice) -> Gates: ...
    def __getitem__(self, at: int | slice) -> Gate | Gates:
        if not isinstance(at, slice):
            return self.table.gate(self.order[at])
        order = self.order[at]
        if len(order) <= _SHORT_SLICE:
            return tuple(self.table.gates(order))
        if at == slice(None):
            return self
        if not order.contiguous:
            import numpy as np

            order = np.array(order).data  # Many times faster than the view's own copy.
        return PackedGates(self.table, order)

    def __iter__(self) -> Iterator[Gate]:
        return self.table.gates(self.order)

    def __reversed__(self) -> Iterator[Gate]:
        return self.table.gates(self.order[::-1])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple | PackedGates):
            return NotImplemented
        if len(self) != len(other):
            return False
        if isinstance(other, PackedGates):
            return self is other or self.common_prefix(other) == len(self)
        return all(map(eq, self, other))

    def common_prefix(self, other: PackedGates) -> int:
        """How many gates are equal. Each pair of entries is compared about once."""
        import numpy as np

        most, partners = min(len(self), len(other)), np.full(len(self.table), -1, np.int32)
        shorter, longer = sorted((self.table, other.table), key=len)
        if alike := longer.extends(shorter):
            partners[: len(shorter)] = np.arange(len(shorter))
        mine, theirs = (np.frombuffer(each.order, np.int32)[:most] for each in (self, other))
        for start in range(0, most, 4 * _AT_ONCE):
            a, b = mine[start : start + 4 * _AT_ONCE], theirs[start : start + 4 * _AT_ONCE]
            if alike and np.array_equal(a, b):
                continue
            places = np.flatnonzero(partners[a] != b)
            for at in places[~self.table.equal_entries(a[places], other.table, b[places])]:
                return start + int(at)
            partners[a] = b
        return most

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: Gates) -> Gates:
        return joined([self, other]) if isinstance(other, tuple | PackedGates) else NotImplemented

    def __radd__(self, other: Gates) -> Gates:
        return joined([other, self]) if isinstance(other, tuple) else NotImplemented

    def __repr__(self) -> str:
        return f"<{len(self):,} packed gates>"

    def __reduce__(self) -> tuple[Any, ...]:
        return PackedGates._from_buffers, self._buffers()

    def _buffers(self) -> tuple[Any, ...]:
        """What `wire` sends and hashes. The machines of a cluster share their byte order."""
        table = self.table
        # By identity, since a float angle compares equal to the exact one.
        angles = dict(zip(map(id, table.angles), table.angles, strict=True))
        places = dict(zip(angles, count(), strict=False))
        chosen = array("I", map(places.__getitem__, map(id, table.angles)))
        arrays = (self.order, table.kinds, table.offsets, table.operands, chosen)
        return (*map(bytes, arrays), tuple(angles.values()))

    @staticmethod
    def _from_buffers(order: bytes, *table: Any) -> PackedGates:
        *arrays, chosen, angles = table
        each = map(angles.__getitem__, _copied("I", chosen))
        return PackedGates(GateTable.of_buffers(*arrays, angles=each), order)  # type: ignore[misc]

    @cached_property
    def entries(self) -> Sequence[int]:
        """Those of the table that it uses, ascending."""
        if len(self) < limits.TUPLE_GATES:
            return sorted(set(self.order))
        import numpy as np

        used = np.zeros(len(self.table), np.bool_)
        for at in range(0, len(self), 1 << 16):  # numpy widens the indices, so take few at once.
            used[np.asarray(self.order[at : at + (1 << 16)])] = True
        if used.all():
            return range(len(used))
        return _copied("I", np.flatnonzero(used).astype(np.uint32))

    @cached_property
    def kinds(self) -> frozenset[str]:
        codes = self.table.kinds
        if len(self.entries) < len(codes):
            codes = bytearray(map(codes.__getitem__, self.entries))
        return frozenset(name for name, code in KIND_CODES.items() if code in codes)

    @cached_property
    def angles(self) -> tuple[Any, ...]:
        """Each of them at least once. Some may be equal."""
        angles, entries = self.table.angles, self.entries
        if len(entries) < len(self.table):
            angles = [*map(angles.__getitem__, entries[: bisect_left(entries, len(angles))])]
        return tuple(dict(zip(map(id, angles), angles, strict=True)).values())

    def positions_of(self, kinds: Set[str]) -> NDArray[Any]:
        import numpy as np

        order, codes, *_ = arrays_of(self)
        return np.flatnonzero(np.array([name in kinds for name in KIND_NAMES])[codes][order])

    def distinct(self) -> Iterator[Gate]:
        """Each of its gates at least once, and seldom more often."""
        return self.table.gates(self.entries)

    def mapped(self, change: Callable[[Gate], Gate]) -> PackedGates:
        """Calls `change` once for each entry."""
        table, entries = GateTable(), self.entries
        for each in paced(self.distinct()):
            table.add(change(each))
        if len(entries) == len(self.table):
            return PackedGates(table, self.order)
        places = dict(zip(entries, range(len(entries)), strict=True))
        return PackedGates(table, array("I", map(places.__getitem__, self.order)))


_NONE = memoryview(array("I")).toreadonly()


class GateBuilder:
    """Takes gates one by one, or as `order.extend(entries)` with the entries from `entry`."""

    def __init__(self) -> None:
        self.table, self.order = GateTable(), array("I")
        self._known: dict[object, int] = {}
        self._seen: dict[int, int] = {}
        self._alive: list[Gate] = []
        """Those whose identities are in `_seen`."""
        self._bases: WeakKeyDictionary[GateTable, int] = WeakKeyDictionary()

    def __len__(self) -> int:
        return len(self.order)

    def entry(self, gate: Gate) -> int:
        # A float angle compares equal to the exact one.
        key = (gate, type(gate[3])) if gate[3] else gate
        if (entry := self._known.get(key)) is None:
            if len(self._known) >= SHARED_GATES:
                self._known.clear()
            entry = self._known[key] = self.table.add(gate)
        return entry

    def append(self, gate: Gate) -> None:
        self.order.append(self.entry(gate))

    def extend(self, gates: Iterable[Gate]) -> None:
        if isinstance(gates, PackedGates):
            self._extend_packed(gates)
        elif isinstance(gates, tuple | list) and len(gates) > 16:
            for start in range(0, len(gates), _AT_ONCE):
                self._extend_shared(gates[start : start + _AT_ONCE])
        else:
            self.order.extend(map(self.entry, gates))

    def _extend_shared(self, gates: Sequence[Gate]) -> None:
        """Readers repeat the same objects, and an identity is cheap to look up."""
        if len(self._seen) >= SHARED_GATES:
            self._seen, self._alive = {}, []
        seen = self._seen
        entries = [*map(seen.get, map(id, gates))]
        for at in [*compress(count(), map(is_, entries, repeat(None)))] if None in entries else ():
            if (entry := seen.get(id(gates[at]))) is None:
                entry = seen[id(gates[at])] = self.entry(gates[at])
                self._alive.append(gates[at])
            entries[at] = entry
        self.order.fromlist(entries)  # type: ignore[arg-type]

    def _extend_packed(self, gates: PackedGates) -> None:
        """Each table is copied once, however many slices of it follow."""
        import numpy as np

        table, other = self.table, gates.table
        if other not in self._bases:
            self._bases[other] = base = len(table)
            table.kinds += other.kinds
            ends = np.frombuffer(other.offsets, np.uint32)[1:] + np.uint32(len(table.operands))
            table.offsets.frombytes(ends.tobytes())
            table.operands += other.operands
            if other.angles:
                table.angles += [*repeat(0, base - len(table.angles)), *other.angles]
        moved = np.frombuffer(gates.order, np.uint32) + np.uint32(self._bases[other])
        self.order.frombytes(moved.tobytes())

    def build(self) -> Gates:
        """The builder must not be used afterwards."""
        return from_table(self.table, self.order)


def from_table(table: GateTable, order: Any) -> Gates:
    """Packed if there are many gates, else a tuple. `order` is as for `PackedGates`."""
    gates = PackedGates(table, order)
    return gates if len(gates) > limits.TUPLE_GATES else tuple(gates)


def packed(gates: Iterable[Gate]) -> PackedGates:
    """However few they are."""
    if isinstance(gates, PackedGates):
        return gates
    builder = GateBuilder()
    builder.extend(gates)
    return PackedGates(builder.table, builder.order)


def stored(gates: Iterable[Gate]) -> Gates:
    """Packed if there are many, else a tuple."""
    if isinstance(gates, PackedGates):
        return gates
    rest = iter(gates)
    head = tuple(islice(rest, limits.TUPLE_GATES + 1))
    if len(head) <= limits.TUPLE_GATES:
        return head
    return packed(gates if isinstance(gates, tuple | list) else chain(head, rest))


def joined(parts: Iterable[Sequence[Gate]]) -> Gates:
    """One after the other."""
    rest, first, size = iter(parts), [], 0
    for part in rest:
        first.append(part)
        if (size := size + len(part)) > limits.TUPLE_GATES:
            break
    else:
        return tuple(chain.from_iterable(first))
    builder = GateBuilder()
    for part in chain(first, rest):
        builder.extend(part)
    return builder.build()


class GateArrays(NamedTuple):
    """Views, not copies, of a `GateTable` and of the order: gate `i` is entry `order[i]`."""

    order: NDArray[Any]
    kinds: NDArray[Any]
    offsets: NDArray[Any]
    operands: NDArray[Any]
    angles: Sequence[Any]


def arrays_of(gates: Sequence[Gate]) -> GateArrays:
    import numpy as np

    table = (whole := packed(gates)).table
    return GateArrays(np.frombuffer(whole.order, np.uint32), *table.views, table.angles)


def _copied(code: str, buffer: Any) -> array[int]:
    copy = array(code)
    if len(buffer):
        copy.frombytes(memoryview(buffer).cast("B"))
    return copy

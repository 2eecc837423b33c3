"""Hands long runs of gates to the compiled kernel, once that repays loading it."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar
from weakref import WeakKeyDictionary

from revcheck.base import tuning
from revcheck.base.kernels import Kernel
from revcheck.base.pacing import checkpoint, current
from revcheck.model.gates import Gate, is_packed
from revcheck.simulate.outcomes import key_of, start_of

if TYPE_CHECKING:
    from revcheck.model.packed import GateTable, PackedGates

T = TypeVar("T")
X, SWAP, PERES, PERES_INVERSE, Z, NEGATE, HMR, RESET, STORE0, STORE1, NOTHING, OTHER = range(12)
"""What the kernel does for a gate."""
_ACTIONS = {"x": X, "swap": SWAP, "peres": PERES, "peres+": PERES_INVERSE, "hmr": HMR}
_ACTIONS |= {"reset": RESET, "store0": STORE0, "store1": STORE1, "phase": NOTHING, "rz": NOTHING}
_SIGNS = {("phase", 1): Z, ("phase", -1): Z, ("rz", 2): NEGATE, ("rz", -2): NEGATE}
ONES, SIGN, KEYS, SCRATCH, LINES = range(5)
"""The rows of the kernel's state: these four, then the lines."""
KERNEL = Kernel(
    "revcheck.simulate.kernel", "simulate/kernel.py", "simulate/vectors.py", "simulate/compiled.py"
)
BLOCK_WORDS = 64
"""Of each line, simulated in one pass over the gates: 4,096 patterns."""
_WORDS_PER_CHECK = 1 << 25

_tables: WeakKeyDictionary[GateTable, tuple[Any, int]] = WeakKeyDictionary()


class _Unpacked:
    """Packing gates costs several plain runs, so it waits until the runs would have repaid it."""

    def __init__(self, gates: Sequence[Gate]) -> None:
        self.gates, first = gates, gates[:1024]
        self.packed: PackedGates | None = None
        new = len({*map(id, first)}) / max(1, len(first))
        self.seconds_to_repay = len(gates) * (
            tuning.SECONDS_TO_PACK_REPEAT + new * tuning.SECONDS_TO_PACK_GATE
        )


_tuples: list[_Unpacked] = []
"""The latest tuples of gates: most are run again."""


def _unpacked(gates: Sequence[Gate]) -> _Unpacked:
    found = next((each for each in _tuples if each.gates is gates), None) or _Unpacked(gates)
    if isinstance(gates, tuple):
        _tuples[:] = [found, *(each for each in _tuples if each is not found)][:4]
    return found


def run(
    gates: Sequence[Gate],
    state: list[int],
    ones: int,
    phase: list[int] | None = None,
    outcomes: Mapping[int, int] | int = 0,
    position: int = 0,
) -> int:
    """Applies the first gates, as many as it can and as is worth it, and returns their number.

    With a `phase`, it takes measurements and signs too, as `SignedLines` does.
    """
    width = ones.bit_length()
    if ones & (ones + 1) or ones < 1:
        return 0
    saving = len(gates) * (tuning.SECONDS_PER_STEP + width * tuning.SECONDS_SAVED_PER_PATTERN)
    saving -= len(state) * (tuning.SECONDS_PER_ROW + width * tuning.SECONDS_PER_ROW_AND_PATTERN)
    saving -= 1e-4
    if is_packed(gates):
        ready = gates if KERNEL.if_it_repays(saving) else None
    else:
        ready = _packed_if_it_repays(_unpacked(gates), saving)
    return _run(ready, state, ones, phase, outcomes, position) if ready else 0


def _packed_if_it_repays(own: _Unpacked, saving: float) -> PackedGates | None:
    if not KERNEL.if_it_repays(saving - own.seconds_to_repay):
        own.seconds_to_repay = max(0.0, own.seconds_to_repay - max(saving, 0))
        return None
    if own.packed is None:
        from revcheck.model.packed import packed

        own.packed, own.seconds_to_repay = packed(own.gates), 0.0
    return own.packed


def _run(
    gates: PackedGates,
    state: list[int],
    ones: int,
    phase: list[int] | None,
    outcomes: Mapping[int, int] | int,
    position: int,
) -> int:
    import numpy as np

    from revcheck.model.packed import arrays_of

    code, (actions, lines) = KERNEL.functions, _actions(gates.table)
    if code is None or lines > len(state):
        return 0
    order, _, offsets, operands, _ = arrays_of(gates)
    vectors, threads = -(-ones.bit_length() // 512), threads_for(len(order) * 1e-8)
    tiles = min(vectors, -(-vectors * 8 // (BLOCK_WORDS * threads)) * threads)
    words = 8 * -(-vectors // tiles)

    def tiled(rows: Sequence[int]) -> Any:
        size, array = 8 * words * tiles, aligned(tiles, len(rows), words)
        flat = np.frombuffer(b"".join([row.to_bytes(size, "little") for row in rows]), np.uint64)
        array[:] = flat.reshape(len(rows), tiles, words).swapaxes(0, 1)
        return array

    rows = tiled([ones, phase[0] if phase else 0, 0, 0, *state])
    rows[:, KEYS] = key_of(np.arange(tiles * words, dtype=np.uint64)).reshape(tiles, words)
    seed, measured, given = 0, np.zeros(0, np.int64), tiled(())
    if isinstance(outcomes, int):
        seed = start_of(outcomes)
    else:
        places = np.fromiter(outcomes, np.int64, len(outcomes))
        kept = np.flatnonzero((places >= position) & (places < position + len(order)))
        kept = kept[places[kept].argsort(kind="stable")]
        # Most measurements share their patterns with many others.
        masks = dict(zip(dict.fromkeys(outcomes.values()), itertools.count()))
        chosen = np.fromiter(map(masks.__getitem__, outcomes.values()), np.intp, len(outcomes))
        measured, given = np.append(places[kept], 2**62), tiled([*masks]).take(chosen[kept], axis=1)
    last = PERES_INVERSE if phase is None else NOTHING
    done, stride = 0, max(1, _WORDS_PER_CHECK * threads // (tiles * (words + 32)))

    def run_tiles(share: int) -> int:
        for tile in range(share, tiles, threads):
            mine = (rows[tile], words, position + done, seed, past, measured, given[tile])
            count = code["run"](part, len(part), actions, offsets, operands, last, *mine)
        return count

    while done < len(order):
        if done:
            checkpoint("simulating", done, len(order))
        part = order[done : done + stride]
        past = int(np.searchsorted(measured, position + done)) if len(measured) else -1
        done += (count := on_threads(run_tiles, min(threads, tiles))[0])
        if count < len(part):
            break
    data, size = rows.swapaxes(0, 1).tobytes(), 8 * words * tiles
    ends = [int.from_bytes(data[at : at + size], "little") for at in range(0, len(data), size)]
    # Beyond `ones`, a negative control or an outcome has left bits behind.
    state[:] = [value & ones for value in ends[LINES:]]
    if phase:
        phase[0] = ends[SIGN] & ones
    return done


def _actions(table: GateTable) -> tuple[Any, int]:
    """What the kernel does for each entry, and the number of lines that they need."""
    import numpy as np

    from revcheck.model.packed import KIND_NAMES

    if table not in _tables:
        plain = bytes(_ACTIONS.get(name, OTHER) for name in KIND_NAMES)
        actions = table.kinds.translate(plain.ljust(256))
        known: dict[tuple[int, int], int] = {}  # By identity: a Fraction is slow to hash.
        for entry, (code, angle) in enumerate(zip(table.kinds, table.angles, strict=False)):
            if plain[code] == NOTHING:
                if (key := (code, id(angle))) not in known:
                    known[key] = _SIGNS.get((KIND_NAMES[code], angle), OTHER if angle else NOTHING)
                actions[entry] = known[key]
        operands = np.frombuffer(table.operands, np.int32)
        lines = 1 + int(max(operands.max(initial=-1), ~operands.min(initial=0)))
        _tables[table] = np.frombuffer(actions, np.uint8), lines
    return _tables[table]


def aligned(*shape: int) -> Any:
    """Words that are 0 and start on a cache line."""
    import numpy as np

    memory = np.zeros(int(np.prod(shape)) + 8, np.uint64)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + len(memory) - 8].reshape(shape)


def threads_for(seconds: float) -> int:
    """As many as the current budget has jobs, if each gets a millisecond of this work."""
    return max(1, min(current().jobs, os.cpu_count() or 1, int(seconds * 1000)))


def on_threads(work: Callable[[int], T], count: int) -> list[T]:
    """`work(0)`, `work(1)`… at the same time."""
    if count == 1:
        return [work(0)]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(count - 1) as pool:
        others = pool.map(work, range(1, count))
        return [work(0), *others]

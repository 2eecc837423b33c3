"""Where the gates of an OpenQASM circuit came from: the calls of its definitions, nested."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from revcheck.model.circuit import Block, BlockCall

MOST_CALLS = 500_000
"""Beyond this many, a circuit keeps no further calls, which would outweigh its gates."""


class Body(NamedTuple):
    """A definition with its arguments filled in."""

    block: Block
    size: int
    """Its gates."""
    uses: tuple[Use, ...]
    calls: int
    """This call and all those within it."""


class Use(NamedTuple):
    """A call of a definition, on the lines of the block that it stands in."""

    body: Body
    times: int
    """Its power, which is negative where it runs backwards."""
    lines: tuple[int, ...]
    controls: tuple[int, ...]
    start: int = 0
    row: int = 0

    @property
    def calls(self) -> int:
        return self.body.calls * abs(self.times)

    def block_calls(self, depth: int) -> Iterator[BlockCall]:
        """One for each time that it runs, each followed by those within it."""
        body, times, lines, controls, first, row = self
        for start in range(first, first + body.size * abs(times), body.size):
            stop = start + body.size
            yield BlockCall(body.block, start, stop, row, lines, controls, times < 0, depth)
            for use in body.uses if times > 0 else reversed(body.uses):
                at = start + use.start
                if times < 0:
                    at = stop - use.start - use.body.size * abs(use.times)
                yield from Use(
                    use.body,
                    use.times if times > 0 else -use.times,
                    tuple(lines[line] for line in use.lines),
                    (*controls, *(lines[c] if c >= 0 else ~lines[~c] for c in use.controls)),
                    at,
                    use.row,
                ).block_calls(depth + 1)


def body_of(block: Block, size: int, uses: Sequence[Use]) -> Body:
    return Body(block, size, tuple(uses), 1 + sum(use.calls for use in uses))

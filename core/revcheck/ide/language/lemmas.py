"""What a proof by blocks says of each definition, in one line."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from revcheck.base.problems import counted
from revcheck.model.result import BlockReport
from revcheck.model.wording import duration

_SIGNS = {"equivalent": "✓", "different": "✗"}
_MOST_ON_A_ROW = 3
_LONGEST_CLAIM = 160


def lemma_titles(blocks: Sequence[BlockReport], path: str) -> Iterator[tuple[int, str]]:
    """With the row (from 0) of each, for those in this file. What is not proved goes first."""
    rows: dict[int, list[BlockReport]] = {}
    for block in sorted(blocks, key=lambda each: each.verdict == "equivalent"):
        if os.path.abspath(block.file) == os.path.abspath(path):
            rows.setdefault(block.line - 1, []).append(block)
    for row, found in sorted(rows.items()):
        yield from ((row, _title(block)) for block in islice(found, _MOST_ON_A_ROW))
        if more := len(found[_MOST_ON_A_ROW:]):
            yield row, f"and {more:,} more"


def _title(block: BlockReport) -> str:
    claim = _brief(block.claim) + f", if {_brief(block.requires)}" * bool(block.requires)
    how = f"{block.engine}, {duration(block.seconds) if block.seconds else 'cached'}"
    return f"{_SIGNS.get(block.verdict, '?')} {claim} ({counted(block.calls, 'call')}, {how})"


def _brief(text: str) -> str:
    """A prime of 78 digits would push the rest out of sight."""
    text = re.sub(r"\b(\d\w{5})\w{10,}(\w{4})\b", r"\1…\2", " ".join(text.split()))
    return text if len(text) <= _LONGEST_CLAIM else text[: _LONGEST_CLAIM - 1] + "…"

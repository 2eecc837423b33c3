"""Reads RevLib's `.spec` format: a `.real` header and one row of outputs for each input."""

from __future__ import annotations

from collections.abc import Sequence

from revcheck.base import limits
from revcheck.base.pacing import paced
from revcheck.base.problems import counted, quoted
from revcheck.formats.annotations import warn_in_table
from revcheck.formats.real import header
from revcheck.formats.scanning import Log, Word, split_words, warn_of_text_after
from revcheck.model.table import Cover, Table


def parse(rows: Sequence[str], path: str) -> Table:
    log = Log(path)
    warn_in_table(rows, log)
    head = header.Header(log)
    entries: list[Word] = []
    last = Word("", 0, 0)
    for row, text in enumerate(paced(rows, f"reading {path}", 4096)):
        if text and not text.strip("01-") and len(entries) <= limits.TABLE_ROWS:
            entries.append(last := Word(text, row, 0))
            continue
        words = split_words(text, row)
        if not words:
            continue
        last = words[0]
        name = last.text.lower()
        if name == ".end":
            warn_of_text_after(last, rows, log)
        if name == ".end" or log.full or len(entries) > limits.TABLE_ROWS:
            break
        if name in header.DIRECTIVES:
            head.add(words)
        elif not name.startswith("."):
            entries.append(last._replace(text="".join(word.text for word in words)))
        elif name != ".begin":
            choices = (*header.DIRECTIVES, ".begin", ".end")
            log.unknown(last, f"{quoted(last.text)} is not a directive", choices)

    lines, ports = head.finish(Word("", 0, 0))
    width = len(lines)
    cubes = []
    if 1 << width > limits.TABLE_ROWS:
        log.past_limit(Word("", head.rows["variables"], 0), limits.TABLE_ROWS, "table rows")
    elif lines:
        for number, entry in enumerate(entries):
            if len(entry.text) != width or entry.text.strip("01-"):
                wanted = f"{counted(width, 'character')} of 0, 1 and -"
                log.error(entry, f"a row takes {wanted}, not {quoted(entry.text)}")
            elif not number >> width:
                cubes.append((format(number, f"0{width}b"), entry.text))
        if len(entries) != 1 << width:
            needs = f"{counted(width, 'line')} need {1 << width:,}"
            log.error(last, f"the table has {counted(len(entries), 'row')}, but {needs}")
    return Table(Cover(width, width, tuple(cubes)), ports, path, head.rows, log.problems)

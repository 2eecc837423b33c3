"""Reports on many files for machines: JSON, SARIF 2.1 and JUnit.

Each is written as the results arrive, so that memory does not grow with the number of files.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO
from urllib.parse import quote
from xml.sax.saxutils import escape, quoteattr

from revcheck.base.problems import Problem
from revcheck.model.result import Result, Verdict
from revcheck.version import VERSION

VERDICTS: tuple[Verdict, ...] = ("different", "invalid", "unknown", "equivalent")
"""Worst first."""

_LEVELS = {"error": "error", "warning": "warning", "information": "note"}
_SARIF_ESCAPES = str.maketrans({"\\": r"\\", "[": r"\[", "]": r"\]", "{": "{{", "}": "}}"})
"""In a message, square brackets make a link, and braces a placeholder."""
_NOT_XML = re.compile("[^\t\n\x20-\x7e\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def overall(counts: Counter[str]) -> Verdict:
    """The worst verdict. A run that checked nothing has proved nothing."""
    return next((verdict for verdict in VERDICTS if counts[verdict]), "invalid")


def write_json(results: Iterable[Result], counts: Counter[str], out: TextIO) -> None:
    """`counts` is complete once `results` is exhausted."""
    out.write('{"results": ')
    _write_array((result.to_json() for result in results), out)
    summary = {name: counts[name] for name in (*VERDICTS, "unpaired")}
    out.write(f', "summary": {json.dumps(summary)}, "verdict": "{overall(counts)}"}}\n')


def write_sarif(results: Iterable[Result], counts: Counter[str], out: TextIO) -> None:
    codes: set[str] = set()

    def findings() -> Iterable[dict[str, Any]]:
        for result in results:
            codes.update(problem.code for problem in result.problems)
            yield from (_sarif_result(_in_a_file(each, result)) for each in result.problems)

    out.write('{"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", ')
    out.write('"runs": [{"columnKind": "unicodeCodePoints", "results": ')
    _write_array(findings(), out)
    rules = [{"id": code} for code in sorted(codes)]
    driver = {"name": "revcheck", "version": VERSION, "rules": rules}
    invocation = {"executionSuccessful": any(counts[verdict] for verdict in VERDICTS)}
    rest = json.dumps({"tool": {"driver": driver}, "invocations": [invocation]})
    out.write(f", {rest[1:]}]}}\n")


def _in_a_file(problem: Problem, result: Result) -> Problem:
    """A report's reader cannot open a flag, so its problem moves to the circuit."""
    if not problem.file.startswith("--") or problem.file == result.file or not result.file:
        return problem
    message = f"{problem.file}: {problem.message}"
    return Problem(result.file, 1, 1, problem.severity, problem.code, message)


def _sarif_result(problem: Problem) -> dict[str, Any]:
    path = problem.file
    uri = Path(path).as_uri() if os.path.isabs(path) else quote(os.fsencode(Path(path).as_posix()))
    region = {"startLine": problem.line, "startColumn": problem.column}
    if problem.end_column is not None:
        region["endColumn"] = problem.end_column
    return {
        "ruleId": problem.code,
        "level": _LEVELS[problem.severity],
        "message": {"text": problem.message.translate(_SARIF_ESCAPES)},
        "locations": [{"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}],
    }


def _write_array(items: Iterable[object], out: TextIO) -> None:
    out.write("[")
    for count, item in enumerate(items):
        out.write(("," if count else "") + "\n" + json.dumps(item))
    out.write("\n]")


def write_junit(results: Iterable[Result], counts: Counter[str], out: TextIO) -> None:
    """A difference is a failure. Bad input and `unknown` are errors, since nothing was proved."""
    seconds = 0.0
    # The totals come first in the document, so the cases wait in a file.
    with tempfile.TemporaryFile("w+", encoding="ascii", errors="xmlcharrefreplace") as cases:
        for result in results:
            seconds += result.seconds
            cases.write(_junit_case(result))
        totals = (
            f'name="revcheck" tests="{sum(counts[verdict] for verdict in VERDICTS)}" '
            f'failures="{counts["different"]}" errors="{counts["invalid"] + counts["unknown"]}" '
            f'time="{seconds:.3f}"'
        )
        out.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        out.write(f"<testsuites {totals}>\n<testsuite {totals}>\n")
        cases.seek(0)
        shutil.copyfileobj(cases, out)
    out.write("</testsuite>\n</testsuites>\n")


def _junit_case(result: Result) -> str:
    name = quoteattr(_xml_safe(result.file or ""))
    start = f'<testcase classname="revcheck" name={name} file={name} time="{result.seconds:.3f}">'
    details = escape(_xml_safe("\n".join(map(str, result.problems))))
    if result.verdict == "equivalent":
        body = f"<system-err>{details}</system-err>" if details else ""
    else:
        tag = "failure" if result.verdict == "different" else "error"
        worst = min(result.problems, key=lambda each: (each.severity, each.code != "unknown"))
        message = quoteattr(_xml_safe(worst.message))
        body = f'<{tag} type="{result.verdict}" message={message}>{details}</{tag}>'
    return f"{start}{body}</testcase>\n"


def _xml_safe(text: str) -> str:
    return _NOT_XML.sub(lambda found: ascii(found.group())[1:-1], text)


WRITERS = {"json": write_json, "sarif": write_sarif, "junit": write_junit}

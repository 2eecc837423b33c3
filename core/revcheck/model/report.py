"""A check's result as text for people."""

from __future__ import annotations

from math import log2
from typing import TYPE_CHECKING

from revcheck.base.problems import counted
from revcheck.model.advice import advised
from revcheck.model.wording import difference_rows, duration, printable

if TYPE_CHECKING:
    from revcheck.model.result import Failures, PortReport, Result

SHOWN_IN_SUMMARY = ("not-equivalent", "unknown", "rounded-angle")

_AGAINST_REFERENCE = {
    "equivalent": "is equivalent to",
    "different": "differs from",
    "unknown": "is not decided against",
}
_AGAINST_CONTRACT = {
    "equivalent": "keeps its contract",
    "different": "violates its contract",
    "unknown": "is not decided against its contract",
}


def report(result: Result) -> str:
    """All that the terminal shows of it."""
    rows = [str(problem) for problem in result.problems if problem.code not in SHOWN_IN_SUMMARY]
    return printable("\n".join(rows if result.verdict == "invalid" else [*rows, summary(result)]))


def summary(result: Result, is_editable: bool = True) -> str:
    how = f"{result.engine}, {'from the cache' if result.cached else duration(result.seconds)}"
    codes = {problem.code for problem in result.problems}
    if result.reference is None or ("contract-violated" in codes and "not-equivalent" not in codes):
        finding = _AGAINST_CONTRACT[result.verdict]
    else:
        finding = f"{_AGAINST_REFERENCE[result.verdict]} {result.reference}"
    fixer = "revcheck.repair" if (result.file or "").startswith("<") else "revcheck fix"
    rows = detail_rows(result, f"    '{fixer}' looks for a repair" * is_editable)
    if result.ports:
        rows.append(("ports", _ports(result.ports)))
    if result.engine is None and result.verdict == "unknown":
        head = f"{result.file} is not decided"
    else:
        head = f"{result.file} {finding} ({how})"
    return "\n".join([head, *(f"  {heading:<9} {text}" for heading, text in rows)])


def detail_rows(result: Result, hint: str = "") -> list[tuple[str, str]]:
    rows = difference_rows(result.counterexample) if result.counterexample else []
    rows += [
        ("look at", f"{problem.file}:{problem.line}{hint}")
        for problem in result.problems
        if problem.code == "not-equivalent"
    ]
    if result.reason:
        rows.append(("reason", result.reason))
    rows += [("try", step) for problem in result.problems if (step := advised(problem))]
    if result.proved:
        rows.append(("proved", " ".join(result.proved)))
    if not result.exact and result.verdict != "equivalent":
        distance = result.counterexample and result.counterexample.distance
        size = f"at least {distance:.2g} apart; " if distance else ""
        rows.append(("numeric", f"{size}the tolerance is {result.tolerance:g} (--tolerance)"))
    if result.failures:
        rows.append(("fails on", _failures(result.failures)))
    return rows + [("note", note) for note in result.notes]


def _failures(failures: Failures) -> str:
    count, of, _, interval = failures
    if interval is not None:
        rate = f"between {interval[0]:.3g} and {interval[1]:.3g}"
        return f"{count:,} of {of:,} samples: a rate {rate}, with 95% confidence"
    both = (f"{each:,}" if each < 1 << 64 else f"about 2^{log2(each):.1f}" for each in (count, of))
    return "{} of {} inputs".format(*both)


def explanation(result: Result) -> str:
    """The steps of the proof, for `--explain`."""
    rows = [f"  {'method':<9} {result.proof}"] if result.proof else []
    for block in result.blocks:
        how = f"{block.engine}, {duration(block.seconds) if block.seconds else 'from the cache'}"
        status = {"equivalent": "proved", "different": "false", "unknown": "not decided"}[
            block.verdict
        ]
        rows.append(
            f"  {'block':<9} {block.name}, {counted(block.calls, 'call')}: {status} ({how})"
        )
        rows += [f"{'':12}@requires {block.requires}"] * bool(block.requires)
        rows.append(f"{'':12}@ensures {block.claim}")
    return printable("\n".join(rows))


def _ports(ports: PortReport) -> str:
    ways = {"label": "by label", "order": "in order", "search": "by search"}
    compared = [
        line if line == label else f"{line}={label}" for line, label in ports.outputs.items()
    ]
    listed = " ".join(compared[:12]) + (" …" if len(compared) > 12 else "")
    return (
        f"{counted(len(ports.inputs), 'input')} {ways[ports.inputs_by]}, "
        f"{counted(len(compared), 'output')} {ways[ports.outputs_by]}: {listed}"
    )

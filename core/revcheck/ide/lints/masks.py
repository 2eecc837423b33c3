"""`.constants` and `.garbage` masks that contradict the labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from revcheck.base.problems import Code, Problem, QuickFix, quoted
from revcheck.formats import format_of
from revcheck.miter.matching import has_suspect_mask, named_outputs, suspect_mask_problem
from revcheck.model.circuit import Circuit, directive_problem

_CONSTANT_LABELS = {"0": 0, "1": 1, "const_0": 0, "const_1": 1}


def mask_problems(circuit: Circuit, rows: Sequence[str]) -> Iterator[Problem]:
    set_directive = format_of(circuit.path).grammar.set_directive
    for name, finding in (("constants", _constants), ("garbage", _garbage)):
        if set_directive and (found := finding(circuit)):
            problem, mask = found
            edit = set_directive(circuit, rows, name, [mask])
            yield replace(problem, fix=QuickFix(f"Set .{name} to {quoted(mask)}", (edit,)))


def _constants(circuit: Circuit) -> tuple[Problem, str] | None:
    """A named constant is common, as in `sum` starting at 0; a free input called `0` is not."""
    ports = circuit.ports
    if ports.inputs == circuit.lines:
        return None
    meant = list(map(_CONSTANT_LABELS.get, ports.inputs, ports.starts))
    line = next((at for at, value in enumerate(meant) if value != ports.starts[at]), None)
    if line is None:
        return None
    declared = "free" if ports.starts[line] is None else f"constant {ports.starts[line]}"
    message = f"{_labelled(circuit, line, ports.inputs)}, but .constants makes it {declared}"
    mask = "".join("-" if value is None else str(value) for value in meant)
    return _warning(circuit, "constants", "inputs", message), mask


def _garbage(circuit: Circuit) -> tuple[Problem, str] | None:
    ports = circuit.ports
    labels, named, kept = ports.outputs, set(named_outputs(ports)), set(ports.kept)
    if has_suspect_mask(ports):
        return suspect_mask_problem(circuit), _mask(named, len(labels))
    # `g` is a true output where it is the seventh of a, b, c…, or of a display's segments.
    is_seventh = {"e", "f"} <= {labels[line] for line in kept}
    marks = ("garbage", "g") if labels.count("g") > 1 and not is_seventh else ("garbage",)
    surplus = {line for line in kept if labels[line] in marks}
    if not surplus or not (kept - surplus) | named:
        return None
    message = f"{_labelled(circuit, min(surplus), labels)}, but .garbage keeps it"
    # Hiding a named output is an ordinary choice, unless garbage is kept in its place.
    missing = named - kept if not kept & named else set()
    if missing:
        message += f" and hides {quoted(labels[min(missing)])}"
    mask = _mask(kept - surplus | missing, len(labels))
    return _warning(circuit, "garbage", "outputs", message), mask


def _mask(kept: set[int], width: int) -> str:
    return "".join("-" if line in kept else "1" for line in range(width))


def _labelled(circuit: Circuit, line: int, labels: Sequence[str]) -> str:
    return f"line {quoted(circuit.lines[line])} is labelled {quoted(labels[line])}"


def _warning(circuit: Circuit, mask: str, labels: str, message: str) -> Problem:
    directive = mask if mask in circuit.directives else labels
    code: Code = "constants-mismatch" if mask == "constants" else "garbage-mismatch"
    return directive_problem(circuit, directive, "warning", code, message)

"""Each limit is refused by name, by a process that has little memory and processor time."""

import os
import sys

import pytest

from tests.circuits import real_text
from tests.commands import revcheck_json

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits"),
]


def capped():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))
    resource.setrlimit(resource.RLIMIT_CPU, (15, 15))


def definitions(levels, calls):
    steps = ["t1 a", *(f"d{level} a" for level in range(levels))]
    header = (f".define d{at} a; {(steps[at] + ';') * calls} .enddefine" for at in range(levels))
    return real_text("a", steps[-1], ";".join(header))


def qasm_definitions(levels, calls):
    steps = ["x", *(f"d{level}" for level in range(levels))]
    header = (f"gate d{at} a {{ {f'{steps[at]} a; ' * calls}}}\n" for at in range(levels))
    return f"OPENQASM 2.0;\nqreg q[1];\n{''.join(header)}{steps[-1]} q[0];\n"


def names(count):
    return " ".join(f"x{line}" for line in range(count))


CASES = {
    "size.real": (lambda: "#", "1,024 MB"),
    "doubling.real": (lambda: definitions(60, 2), "50,000,000 gates"),
    "doubling.qasm": (lambda: qasm_definitions(60, 2), "50,000,000 gates"),
    "repeat.qc": (
        lambda: ".v a\nBEGIN f (a)\nX a\nEND f\nBEGIN\nf^99999999 a\nEND",
        "50,000,000 gates",
    ),
    "lines.real": (lambda: real_text(names(100_001)), "100,000 lines"),
    "numvars.real": (lambda: real_text("a", "", ".numvars 9999999999"), "100,000 lines"),
    "lines.pla": (lambda: ".i 9999999999\n.o 1\n", "100,000 lines"),
    "lines.qasm": (lambda: "OPENQASM 2.0;\nqreg q[9999999999];\n", "100,000 lines"),
    "lines.qc": (lambda: f".v {names(100_001)}\nBEGIN\nEND", "100,000 lines"),
    "nested.real": (lambda: definitions(66, 1), "64 levels"),
    "modules.real": (lambda: ".module m\n" * 5000, "64 levels"),
    "expression.real": (lambda: real_text("a", "", "# @ensures " + "(" * 5000), "64 levels"),
    "rows.pla": (lambda: ".i 1\n.o 1\n" + "1 1\n" * (2**22 + 1), "4,194,304 table rows"),
    "rows.spec": (lambda: real_text(names(64)), "4,194,304 table rows"),
}


@pytest.mark.parametrize("name", CASES)
def test_past_a_limit(tmp_path, name):
    make, limit = CASES[name]
    path, tiny = tmp_path / name, tmp_path / "tiny.real"
    path.write_text(make())
    if name == "size.real":
        os.truncate(path, 2**30 + 1)
    tiny.write_text(real_text("a"))
    files = [path] if name.endswith(".real") else [tiny, path]
    status, result = revcheck_json("check", *files, preexec_fn=capped)
    path.unlink()
    assert status == 2
    codes = [each["code"] for each in result["problems"] if f"limit of {limit}" in each["message"]]
    assert codes[0] == ("syntax" if name == "expression.real" else "limit")

"""However a file was saved, it reads like the clean one; however damaged, it does not raise."""

import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import revcheck
from revcheck.base.problems import errors
from revcheck.formats.text import decode, split_rows
from tests.formats.samples import NETLISTS
from tests.formats.samples import SAMPLES as OTHERS

pytestmark = pytest.mark.slow

SAMPLES = OTHERS | NETLISTS
KEYWORD = re.compile(r"^(\.\w+|t\d|tof|begin|end)", re.MULTILINE)
WAYS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "latin-1": lambda text: text.encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: re.sub(r"(?m) (?=[^@=\n]*$)(?<!=.)(?<!@assert.)", "\t", text).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "upper case": lambda text: KEYWORD.sub(lambda word: word[0].upper(), text).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("extension", SAMPLES)
def test_files_as_people_save_them(tmp_path, extension, way):
    path = tmp_path / f"my fïle{extension.upper()}"
    data = WAYS[way](SAMPLES[extension])
    path.write_bytes(data)
    clean = revcheck.parse(SAMPLES[extension], "clean" + extension)
    assert clean.problems == ()
    assert replace(revcheck.load(path), path=clean.path) == clean
    text, encoding = decode(data)
    assert encoding.encode(text) == data


@pytest.mark.parametrize("extension", SAMPLES)
def test_every_format_serves_as_a_reference(extension):
    reference = revcheck.parse(SAMPLES[extension], "reference" + extension)
    wrong = revcheck.parse(SAMPLES[".real"].replace("t3 a b c", "t2 b c"))
    assert revcheck.check(revcheck.parse(SAMPLES[".real"]), reference).verdict == "equivalent"
    assert revcheck.check(wrong, reference).verdict == "different"


@st.composite
def damaged(draw, text):
    pieces = re.split(r"(\s)", text)
    scraps = st.sampled_from([*pieces, "-", "'", '"', "#", "0", "9" * 30, "\0", "\f", ".module m"])
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(pieces)))
        pieces[at : at + draw(st.integers(0, 3))] = draw(st.lists(scraps | st.text(), max_size=2))
    return "".join(pieces)


@pytest.mark.parametrize("extension", SAMPLES)
@given(data=st.data())
def test_damaged_files_get_problems_inside_the_file(extension, data):
    text = data.draw(damaged(SAMPLES[extension]))
    parsed = revcheck.parse(text, "damaged" + extension)
    for problem in parsed.problems:
        assert 1 <= problem.line <= len(split_rows(text)) and problem.column >= 1
    result = revcheck.check(revcheck.parse(SAMPLES[".real"]), parsed)
    assert result.verdict == "invalid" or not errors(parsed.problems)


DEFECTS = {
    "esop_3_17_out.real": "both a control and the target",
    "esop_alu_mini_out.real": "line 'g' is not declared",
    "esop_test_out.real": "'t1' takes 1 operand, but has 2",
    "qcec_hwb8_114_erroneous.real": "'t2' takes 2 operands, but has 3",
}


def test_wild_files_load_or_have_their_defect_named(corpus):
    wrong = {
        path.name: errors(revcheck.load(path).problems) for path in (corpus / "wild").iterdir()
    }
    assert {name for name in wrong if wrong[name]} == set(DEFECTS)
    assert all(words in wrong[name][0].message for name, words in DEFECTS.items())

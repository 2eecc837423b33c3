"""The packaged extension at work. One window serves all tests, each with a file of its own."""

import re
import shutil
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

import revcheck
from tests.circuits import real_text
from tests.commands import EXAMPLES
from tests.editor.workbench import vscode

FAULTY = (EXAMPLES / "adder_faulty.real").read_text()
ADDER = (EXAMPLES / "adder.real").read_text()
LINTED = real_text("a carry", "t2 a carri; t1 a; t1 a")
MARKUP = "<img src=x onerror=document.title=1>[a](command:x)`"
WIDE = " ".join(f"x{n}" for n in range(400))
TAKING_THE_FOCUS = """() => {
    const timer = setInterval(() => {
        document.querySelector(".getting-started-step.expanded")?.focus();
        if (document.querySelector(".tab[aria-label^=Diagram]")) clearInterval(timer);
    });
}"""
"""The walkthrough focuses a step some time after its click. This does so at every moment."""
SERVER = str(Path(sys.executable).with_name("revcheck"))
FILES = {
    "xor.real": real_text("a b", "t2 a b"),
    "xor.contract": "# Not quite.\n@let one = 1\n@ensures b == old(a) | old(b) & one\n",
    "settings.real": ADDER,
    "doomed.real": real_text("a b", "t2 a b"),
    "orphan.real": "# @reference doomed.real\n" + real_text("a b", "t2 a b"),
    "midway.real": real_text(
        "a b c", "t2 a c; # @assert c == (a and b); t2 c b; t2 a c", ".constants --0"
    ),
    "fix.real": FAULTY,
    "diagram.real": FAULTY,
    "preview.real": FAULTY,
    "lonely.real": ADDER.replace("# @reference", "#"),
    "typing.real": real_text("a b"),
    "undo.real": ADDER,
    "lints.real": LINTED,
    "markup.real": real_text("a <img/src=x>", "t2 a <img/src=x>", f'.inputs "{MARKUP}" b'),
    "big.real": real_text(WIDE, "t2 x0 x1; t3 x1 x2 x0;" * 16_000 + "t2 x0 x399"),
    "majority.pla": ".i 3\n.o 1\n.ilb a b c\n.ob m\n11- 1\n1-1 1\n-11 1\n.e\n",
    "Bell.QASM": "// @reference bell.qc\nOPENQASM 2.0;\nqreg q[2];\nh q[0];\ncx q[0],q[1];\n",
    "bell.qc": ".v a b\nBEGIN\nH a\ntof a b\nEND\n",
}


def line_of(text, row):
    return text.splitlines().index(row) + 1


@pytest.fixture(scope="module")
def window(tmp_path_factory):
    folder = tmp_path_factory.mktemp("circuits")
    shutil.copy(EXAMPLES / "adder_spec.pla", folder)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    settings = {"revcheck.server.path": SERVER}
    with vscode(tmp_path_factory.mktemp("vscode"), folder, settings, size=(1500, 950)) as opened:
        yield opened


@pytest.fixture
def editor(window, request):
    yield window
    window.picture(request.node.name)
    window.close_editors()


def test_a_fault_is_shown_mended_and_proved(editor):
    editor.open("fix.real")
    expect(editor.status).to_contain_text("Different")
    expect(editor.lens("Differs from adder_spec.pla")).to_be_visible()
    expect(editor.page.locator(".view-line", has_text="→").first).to_be_visible()
    editor.command("View: Focus Problems")
    problem = editor.page.locator(".markers-panel .monaco-list-row", has_text="missing").first
    expect(problem).to_contain_text("expected")
    row = problem.inner_text()
    editor.command("View: Toggle Panel Visibility")
    editor.quick_fix(int(re.search(r"Ln (\d+)", row)[1]), "Insert")
    expect(editor.status).to_contain_text("Equivalent")
    expect(editor.errors).to_have_count(0)
    editor.save("fix.real")
    assert revcheck.check(editor.folder / "fix.real").verdict == "equivalent"


def test_a_deleted_gate_is_an_error_until_it_is_undone(editor):
    editor.open("undo.real")
    expect(editor.status).to_contain_text("Equivalent")
    editor.go_to(line_of(ADDER, "t2 a2 s3"))
    editor.press("Control+Shift+k")
    expect(editor.status).to_contain_text("Different")
    expect(editor.errors).to_have_count(1)
    editor.press("Control+z")
    expect(editor.status).to_contain_text("Equivalent")
    expect(editor.errors).to_have_count(0)


def test_lints_are_mended_by_their_quick_fixes(editor):
    editor.open("lints.real")
    expect(editor.status).to_contain_text("Invalid")
    editor.quick_fix(line_of(LINTED, "t2 a carri"), "carry")
    expect(editor.status).to_contain_text("No reference")
    editor.quick_fix(line_of(LINTED, "t1 a") + 1, "Remove both gates")
    expect(editor.lens("1 gate ")).to_be_visible()
    assert editor.save("lints.real") == real_text("a carry", "t2 a carry")


def test_an_annotation_is_completed_and_enter_starts_a_row(editor):
    editor.open("typing.real")
    expect(editor.status).to_contain_text("No reference")
    offers = editor.page.locator(".suggest-widget.visible")
    editor.go_to(2, 99)
    editor.press("Enter", "#", "Space", "@")
    expect(offers).to_contain_text("@ensures")
    editor.press("Escape")
    editor.go_to(1, 99)
    editor.press("Space", "c")
    expect(offers).to_contain_text("cnot")
    editor.press("Enter")
    assert editor.save("typing.real") == ".variables a b c\n\n.begin\n# @\n.end\n"


def test_the_diagram_and_the_text_follow_each_other(editor):
    editor.open("diagram.real")
    expect(editor.status).to_contain_text("Different")
    diagram = editor.show_diagram()
    expect(diagram.locator("#repairs")).to_be_visible()
    expect(diagram.locator(".gate.suspect")).to_have_count(1)
    expect(diagram.locator(".port.wrong").first).to_contain_text("sum")

    diagram.locator("#scroller").press("Home")
    editor.expect_cursor(line_of(FAULTY, "t2 a0 b0"))
    editor.click_gate(2)
    editor.expect_cursor(line_of(FAULTY, "t3 cin b0 a0"))
    editor.go_to(line_of(FAULTY, "t2 a1 b1"))
    expect(diagram.locator("#gate")).to_contain_text("CNOT: flips b1 if a1 = 1")

    diagram.locator("#scroller").press("ArrowRight")
    editor.expect_cursor(line_of(FAULTY, "t2 a1 a0"))

    diagram.locator("#assign").fill("a=4 b=4")
    diagram.locator("#assign").press("Enter")
    expect(diagram.locator("#summary")).to_contain_text("sum=8")
    diagram.get_by_role("button", name="Input cin").press("Space")
    expect(diagram.locator("#summary")).to_contain_text("sum=9")
    expect(diagram.locator(".port.wrong")).to_have_count(0)

    editor.go_to(line_of(FAULTY, "t2 a0 b0"))
    editor.press("Control+Shift+k")
    expect(diagram.locator(".gate")).to_have_count(17)


def test_a_repair_is_previewed_then_applied(editor):
    editor.open("preview.real")
    diagram = editor.show_diagram()
    diagram.locator("#repairs").select_option(index=1)
    expect(diagram.locator(".gate.added")).to_have_count(1)
    expect(diagram.locator(".port.wrong")).to_have_count(0)
    diagram.locator("#apply").click()
    expect(diagram.locator("#state")).to_contain_text("Equivalent")
    expect(diagram.locator(".gate")).to_have_count(19)


def test_only_the_visible_part_of_a_big_circuit_is_drawn(editor):
    editor.open("big.real")
    diagram = editor.show_diagram()
    diagram.locator("#scroller").press("End")
    editor.expect_cursor(32_003)
    expect(diagram.locator('[data-gate="32000"] circle').last).to_be_in_viewport()
    expect(diagram.get_by_role("button", name="Input x399")).to_be_in_viewport()
    expect(diagram.locator("#extent")).to_contain_text("32,001 of 32,001")
    assert diagram.locator("*").count() < 2000
    expect(diagram.get_by_role("button", name="Input x365")).not_to_be_in_viewport()
    for _ in range(3):
        diagram.locator("#scroller").press("-")
    diagram.locator("#scroller").press("End")
    expect(diagram.get_by_role("button", name="Input x365")).to_be_in_viewport()


def test_markup_in_a_label_stays_text(editor):
    editor.open("markup.real")
    editor.go_to(4, 4)
    editor.command("Show or Focus Hover")
    hover = editor.page.locator(".monaco-hover", has_text="CNOT")
    expect(hover).to_contain_text(MARKUP)
    expect(hover).to_contain_text("<img/src=x>")
    assert hover.locator("img, a[data-href]").count() == 0
    editor.press("Escape")
    diagram = editor.show_diagram()
    expect(diagram.locator("#inputs")).to_contain_text(MARKUP)
    expect(diagram.locator("#gate")).to_contain_text("<img/src=x>")
    assert diagram.locator("img").count() == 0


def test_a_circuit_is_synthesised_from_a_table(editor):
    editor.open("majority.pla")
    editor.command("revcheck: Synthesise Circuit")
    expect(editor.page.locator(".tab.active")).to_contain_text(".real")
    expect(editor.status).to_contain_text("Equivalent")
    (made,) = editor.folder.glob("majority*.real")
    assert revcheck.check(made, editor.folder / "majority.pla").verdict == "equivalent"


def test_a_reference_is_chosen_and_the_server_restarted(editor):
    editor.open("lonely.real")
    expect(editor.status).to_contain_text("No reference")
    editor.status.click()
    editor.pick("adder_spec.pla")
    expect(editor.status).to_contain_text("Equivalent")
    assert editor.save("lonely.real").startswith("# @reference adder_spec.pla\n")
    editor.command("revcheck: Restart Server")
    expect(editor.lens("cached")).to_be_visible()
    editor.command("revcheck: Check Again")
    expect(editor.lens(re.compile(r"Equivalent.*\(sim, \d"))).to_be_visible()


def test_other_formats_reach_the_server(editor):
    editor.open("Bell.QASM")
    expect(editor.status).to_contain_text("Equivalent")
    expect(editor.show_diagram().locator(".gate")).to_have_count(2)


def test_the_walkthrough_is_finished_by_its_own_buttons(editor):
    def press(step, button):
        item = editor.page.locator(".getting-started-step", has_text=step)
        link = item.locator(".monaco-button", has_text=button)
        editor.wait_until(link.is_visible, lambda: item.locator(".step-title").click())
        link.click()
        return item.locator(".codicon-getting-started-step-checked")

    editor.command("Welcome: Open Walkthrough")
    editor.pick("Get started with revcheck")
    tick = press("Repair it", "Repair Circuit")
    expect(editor.message("Open a circuit")).to_be_visible()
    expect(tick).to_have_count(0)
    editor.command("Notifications: Clear All Notifications")

    expect(press("Open a faulty adder", "Open Example")).to_have_count(1)
    expect(editor.status).to_contain_text("Different")
    editor.page.evaluate(TAKING_THE_FOCUS)
    expect(press("Follow the counterexample", "Show Diagram")).to_have_count(1)
    expect(editor.diagram.locator("#repairs")).to_be_visible()
    expect(editor.diagram.locator(".gate.suspect circle").last).to_be_in_viewport()
    expect(editor.page.locator(".view-line", has_text=".begin").first).to_be_visible()
    editor.picture("walkthrough")
    expect(press("Repair it", "Repair Circuit")).to_have_count(1)
    expect(editor.status).to_contain_text("Equivalent")
    tick = press("Check your own circuit", "Choose Reference")
    editor.pick("adder_spec.pla")
    expect(tick).to_have_count(1)

    editor.command("File: Save All Files")
    expect(editor.page.locator(".tab.dirty")).to_have_count(0)
    editor.command("revcheck: Open Example")
    expect(editor.status).to_contain_text("Different")
    copies = sorted(editor.home.glob("data/User/globalStorage/*/example*/adder_faulty.real"))
    assert [revcheck.check(each).verdict for each in copies] == ["equivalent", "different"]


def test_the_diagram_stands_for_its_circuit_over_a_reload_and_until_it_is_closed(editor):
    editor.open("midway.real")
    diagram = editor.show_diagram()
    expect(diagram.locator(".check")).to_have_count(1)
    expect(diagram.locator(".port.wrong")).to_have_count(0)
    expect(editor.status).to_contain_text("Contract violated")
    editor.picture("assertion")
    diagram.locator("#assign").fill("a=1 b=1")
    diagram.locator("#assign").press("Enter")
    expect(diagram.locator("#trial")).to_contain_text("Right")
    editor.command("View: Join All Editor Groups")
    editor.page.locator(".tab", has_text="Diagram").click()
    expect(editor.page.locator(".view-line")).to_have_count(0)
    expect(editor.status).to_contain_text("Contract violated")

    with editor.page.expect_navigation():
        editor.command("Developer: Reload Window")
    expect(diagram.locator("#trial")).to_contain_text("Right")
    expect(editor.status).to_contain_text("Contract violated")
    diagram.locator("#reset").click()
    with editor.height(300):
        expect(diagram.get_by_role("button", name="Input b")).to_be_in_viewport(ratio=1)
        editor.picture("low")

    editor.page.locator('.tab[data-resource-name="midway.real"]').click(button="middle")
    expect(diagram.locator("#notice")).to_contain_text("Open a circuit")
    expect(diagram.locator("#state")).to_be_hidden()
    expect(editor.status).to_be_hidden()


def test_a_deleted_reference_is_named(editor):
    editor.open("doomed.real")
    editor.open("orphan.real")
    expect(editor.status).to_contain_text("Equivalent")
    (editor.folder / "doomed.real").unlink()
    expect(editor.status).to_contain_text("doomed.real is deleted")
    editor.picture("deleted")


def test_a_contract_file_has_its_circuits_verdict(editor):
    editor.open("xor.contract")
    expect(editor.status).to_contain_text("Contract violated")
    expect(editor.errors).to_have_count(1)


def test_a_file_that_is_too_large_to_hand_over_is_checked_from_disk(editor):
    def generate(gate):
        registers = "APPEND_TO_REGISTER q0 r0\nAPPEND_TO_REGISTER q1 r1\n"
        head = f"# @ensures r1 == old(r0) ^ old(r1)\n{registers}{gate}\n"
        (editor.folder / "generated.kmx").write_text(head + f"# {'-' * 1000}\n" * 54_000)

    generate("X q1")
    editor.page.get_by_role("treeitem", name="generated.kmx").dblclick()
    expect(editor.status).to_contain_text("Contract violated")
    editor.picture("generated")
    generate("CX q0 q1")
    expect(editor.status).to_contain_text("Contract holds")


def test_the_server_follows_its_settings(editor):
    editor.open("settings.real")
    expect(editor.status).to_contain_text("Equivalent")
    editor.configure({"revcheck.server.path": sys.executable})
    expect(editor.message("revcheck.server.path")).to_contain_text("is not a working revcheck")
    editor.configure({"revcheck.server.path": SERVER})
    expect(editor.status).to_contain_text("Equivalent")
    editor.configure({"revcheck.server.path": SERVER, "revcheck.checkOn": "save"})
    editor.go_to(line_of(ADDER, "t2 a2 s3"))
    editor.press("Control+Shift+k")
    expect(editor.status).to_contain_text("Not checked until saved")
    editor.status.click()
    expect(editor.status).to_contain_text("Different")
    (editor.folder / "settings.real").write_text(ADDER.replace(".end", "t1 a0\nt1 a0\n.end"))
    expect(editor.status).to_contain_text("Equivalent")
    editor.configure({"revcheck.server.path": SERVER})
    editor.command("Notifications: Clear All Notifications")
    logs = [each.read_text() for each in editor.home.glob("data/logs/**/revcheck*.log")]
    traced = [log for log in logs if re.search(r"^\s+at ", log, re.MULTILINE)]
    assert logs and not traced, "\n".join(traced)

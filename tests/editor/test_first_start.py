"""A new user without a server, in a folder that would like to choose what runs."""

import json
import shutil
import sys
from pathlib import Path

from playwright.sync_api import expect

from tests.commands import EXAMPLES
from tests.editor.workbench import vscode

INSTALLING = 300_000
WITHOUT_WHEELS = f"""
"{sys.executable}" "$@" || exit
if [ "$3" = venv ]; then printf '[global]\\nno-index = true\\n' > "$5/pip.conf"; fi
"""
"""A Python in whose environments pip finds no package."""


def script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)


def test_first_start_in_an_untrusted_folder(tmp_path_factory):
    home, folder = tmp_path_factory.mktemp("vscode"), tmp_path_factory.mktemp("circuits")
    for name in ("adder.real", "adder_spec.pla"):
        shutil.copy(EXAMPLES / name, folder)
    ran = home / "ran"
    server = f'touch "{ran}"; exec "{Path(sys.executable).with_name("revcheck")}" "$@"'
    script(folder / ".venv" / "bin" / "revcheck", server)
    (folder / ".vscode").mkdir()
    chosen = script(folder / "chosen", server)
    (folder / ".vscode" / "settings.json").write_text(
        json.dumps({"revcheck.server.path": chosen, "revcheck.python.path": chosen})
    )
    python = home / "python"
    settings = {
        "revcheck.python.path": str(python),
        "security.workspace.trust.startupPrompt": "never",
    }

    with vscode(home, folder, settings, trusted=False) as editor:

        def answer(message, button):
            editor.message(message).get_by_role("button", name=button, exact=True).click()

        editor.open("adder.real")
        answer("revcheck needs its server", "Install")
        expect(editor.message("is not a Python that runs")).to_contain_text("python.org")
        script(python, "echo 3.9")
        answer("is not a Python that runs", "Try Again")
        expect(editor.message("is 3.9")).to_contain_text("needs Python 3.11 or newer")
        script(python, WITHOUT_WHEELS)
        answer("is 3.9", "Try Again")
        failure = "No matching distribution found for"
        expect(editor.message(failure)).to_contain_text(str(python), timeout=INSTALLING)
        script(python, f'exec "{sys.executable}" "$@"')
        answer(failure, "Try Again")
        expect(editor.status).to_contain_text("Equivalent", timeout=INSTALLING)
        assert list(home.glob("data/User/globalStorage/revcheck.revcheck/server/bin/revcheck"))
        assert not ran.exists()

        # An installation that fails leaves the server that works.
        script(python, WITHOUT_WHEELS)
        editor.command("revcheck: Install Server")
        expect(editor.message(failure)).to_be_visible(timeout=INSTALLING)
        editor.command("revcheck: Restart Server")
        expect(editor.lens("cached")).to_be_visible()

        # Trust was all that stood in the way.
        editor.command("Workspaces: Manage Workspace Trust")
        editor.page.locator(
            ".workspace-trust-editor .monaco-button", has_text="Trust"
        ).first.click()
        editor.wait_until(ran.exists)

"""Drives real VS Code (its browser build, code-server) with the packaged extension in it."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
VSIX = ROOT / "dist" / "revcheck.vsix"
PATIENCE = int(os.environ.get("REVCHECK_PATIENCE", 120))
"""Seconds. A wait that long only ends when a test fails, or on a very busy machine."""

QUIET = {
    "workbench.startupEditor": "none",
    "workbench.secondarySideBar.defaultVisibility": "hidden",
    "workbench.enableExperiments": False,
    "workbench.welcomePage.walkthroughs.openOnInstall": False,
    "workbench.editor.enablePreview": False,
    "workbench.tips.enabled": False,
    "chat.disableAIFeatures": True,
    "telemetry.telemetryLevel": "off",
    "extensions.autoCheckUpdates": False,
    "extensions.autoUpdate": False,
    "extensions.ignoreRecommendations": True,
    "files.autoSave": "off",
    "git.enabled": False,
    "editor.minimap.enabled": False,
    # A webview takes the focus at a time of its own, which would close the command palette.
    "workbench.quickOpen.closeOnFocusLost": False,
    "window.autoDetectColorScheme": True,
}
BULB = "[class*=codicon-gutter-lightbulb]"
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class Workbench:
    def __init__(self, page, home, folder):
        self.page, self.home, self.folder = page, home, folder
        self.status = page.locator('[id="revcheck.revcheck.status"]')
        self.quick_input = page.locator(".quick-input-box input")
        self.errors = page.locator(".editor-instance .squiggly-error")
        ours = page.frame_locator('iframe.webview.ready[src*="extensionId=revcheck"]')
        self.diagram = ours.frame_locator("#active-frame")

    def press(self, *keys):
        for key in keys:
            self.settle()
            self.page.keyboard.press(key)

    def settle(self):
        """VS Code notes from a timer that a widget has lost the focus, and until then gives keys
        their meaning in that widget. A key can overtake the timer, but a later timer cannot."""
        self.page.evaluate("new Promise(done => setTimeout(done))")

    def open_quick_input(self, key):
        self.wait_until(self.quick_input.is_visible, lambda: self.press(key))

    def pick(self, text, row=None):
        """Types into the quick input that is open, and takes the row that matches."""
        self.quick_input.fill(text)
        rows = self.page.locator(".quick-input-list .monaco-list-row")
        rows.filter(has_text=row or text.removeprefix(">")).first.click()

    def command(self, title):
        self.open_quick_input("F1")
        self.pick(f">{title}")

    def open(self, name):
        self.page.get_by_role("treeitem", name=name, exact=True).dblclick()
        group = self.page.locator(".editor-group-container.active")
        expect(group.locator(".tab.active")).to_contain_text(name)
        expect(group.locator(".view-line").first).to_be_visible()

    def wait_until(self, condition, step=lambda: None):
        """`step` is for keys that VS Code drops when something else happens at that moment."""
        deadline = time.monotonic() + PATIENCE
        for turn in count():
            if turn % 20 == 0:
                step()
            if condition():
                return
            assert time.monotonic() < deadline, "waited in vain"
            self.page.wait_for_timeout(100)

    def focus_text(self):
        focused = self.page.locator(".editor-group-container.active .monaco-editor.focused")
        self.wait_until(focused.count, lambda: self.command("View: Focus First Editor Group"))

    def go_to(self, line, column=1):
        self.focus_text()
        self.open_quick_input("Control+g")
        self.pick(f":{line}:{column}", f"line {line}")
        self.expect_cursor(line)
        self.focus_text()

    def expect_cursor(self, line):
        expect(self.page.locator(".editor-instance .active-line-number")).to_have_text(str(line))

    def quick_fix(self, line, title):
        """Takes the first of the light bulb's offers, which must be `title`."""
        self.go_to(line)
        self.wait_until(self.page.locator(BULB).count, lambda: self.press("End", "Home"))
        offer = self.page.locator(".action-widget .monaco-list-row.focused", has_text=title)
        self.wait_until(offer.count, lambda: self.press("Escape", "Control+."))
        self.press("Enter")

    def lens(self, text):
        return self.page.locator(".codelens-decoration", has_text=text)

    def message(self, text):
        return self.page.locator(".notification-toast", has_text=text)

    def save(self, name):
        """The file's text, once it is saved."""
        expect(self.page.locator(".tab.dirty")).to_have_count(1)
        self.command("File: Save All Files")
        expect(self.page.locator(".tab.dirty")).to_have_count(0)
        return (self.folder / name).read_text()

    def show_diagram(self):
        self.command("revcheck: Show Diagram")
        expect(self.diagram.locator(".gate").first).to_be_attached()
        return self.diagram

    def click_gate(self, position):
        # A straight wire has no area, so Playwright would not count a bare NOT's group as visible.
        self.diagram.locator(f'[data-gate="{position}"] circle').last.click(force=True)

    def configure(self, settings):
        write_settings(self.home, "Machine", settings)

    @contextmanager
    def height(self, pixels):
        size = self.page.viewport_size
        self.page.set_viewport_size(size | {"height": pixels})
        yield
        self.page.set_viewport_size(size)

    def picture(self, name):
        if folder := os.environ.get("REVCHECK_SCREENSHOTS"):
            self.page.wait_for_timeout(500)
            self.page.screenshot(path=Path(folder, f"{name}.png"))

    def close_editors(self):
        self.press("Escape")
        while tabs := self.page.locator(".tab").count():
            self.page.locator(".tab").last.click()
            self.command("View: Revert and Close Editor")
            expect(self.page.locator(".tab")).to_have_count(tabs - 1)


def write_settings(home, scope, settings):
    path = home / "data" / scope / "settings.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(settings))


@contextmanager
def vscode(home, folder, settings, *, trusted=True, size=(1280, 720)):
    """A window on `folder`. All that VS Code keeps is under `home`."""
    expect.set_options(timeout=PATIENCE * 1000)
    write_settings(home, "User", QUIET | settings)
    write_settings(home, "Machine", {k: v for k, v in settings.items() if k.endswith(".path")})
    with _code_server(home, trusted) as port, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        viewport = {"width": size[0], "height": size[1]}
        page = browser.new_page(viewport=viewport)
        page.set_default_timeout(PATIENCE * 1000)
        page.goto(f"http://127.0.0.1:{port}/?folder={folder}")
        yield Workbench(page, home, folder)
        browser.close()


@contextmanager
def _code_server(home, trusted):
    programs = Path(os.environ.get("REVCHECK_CODE_SERVER", ROOT / "build" / "code-server")) / "bin"
    assert VSIX.exists() and programs.exists(), "run these tests with 'make test-editor'"
    # The launcher takes the first `node` that it finds. Only a test may supply a `revcheck`.
    path = [each for each in os.get_exec_path() if not shutil.which("revcheck", path=each)]
    environment = os.environ | {
        "PATH": os.pathsep.join([str(programs), *path]),
        "EXTENSIONS_GALLERY": "{}",
        "XDG_DATA_HOME": str(home / "xdg"),
        "REVCHECK_CACHE_DIR": str(home / "cache"),
    }
    command = [programs / "code-server", "--config", home / "config.yaml"]
    command += ["--user-data-dir", home / "data", "--extensions-dir", home / "extensions"]
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    serving = ["--bind-addr", f"127.0.0.1:{port}", "--auth", "none", "--disable-telemetry"]
    serving += [
        "--disable-update-check",
        "--disable-proxy",
        *["--disable-workspace-trust"] * trusted,
    ]
    with (home / "code-server.log").open("w") as log:
        options = {"env": environment, "stdout": log, "stderr": log, "stdin": subprocess.DEVNULL}
        subprocess.run([*command, "--install-extension", VSIX], check=True, **options)
        process = subprocess.Popen([*command, *serving], start_new_session=True, **options)
    try:
        _wait_until_served(port)
        yield port
    finally:
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGTERM)
        process.wait()
        for child in psutil.wait_procs(children, timeout=3)[1]:
            with suppress(psutil.Error):
                child.kill()


def _wait_until_served(port):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return direct.open(f"http://127.0.0.1:{port}/healthz", timeout=PATIENCE).close()
        except OSError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)

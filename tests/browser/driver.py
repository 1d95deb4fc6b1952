"""Chromium at a phone's width, driven by a test.

Each line of input is JSON: a verb, a label and a value. Each line of output has the page's text and
its faults. AXE names axe-core's script. If SCREENSHOTS names a folder, each page is saved there.
"""

import json
import os
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

AXE = Path(os.environ["AXE"]).read_text()
VIOLATIONS = """async () => (await axe.run()).violations.map(
    it => `${it.id}: ${it.nodes.map(node => node.html).join(" ")}`)"""
SCROLLS_SIDEWAYS = "document.documentElement.scrollWidth > window.innerWidth"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def act(page: Page, verb: str, label: str, value: str) -> None:
    """A press goes by the keyboard, which shows that the control can be reached with one."""
    if verb == "open":
        page.goto(label)
    elif verb == "show":
        page.goto("about:blank")
        page.set_content(label)
    elif verb == "press":
        control = page.get_by_role("button", name=label).or_(page.get_by_role("link", name=label))
        with page.expect_navigation():
            control.first.press("Enter")
    elif verb == "tick":
        page.get_by_label(label).first.check()
    elif verb == "upload":
        page.get_by_label(label).set_input_files(value)
    else:
        page.get_by_label(label).fill(value)


def faults_of(page: Page, name: str) -> list[str]:
    faults = ["it scrolls sideways"] if page.evaluate(SCROLLS_SIDEWAYS) else []
    page.evaluate(AXE)
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        faults += page.evaluate(VIOLATIONS)
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{scheme}.png", full_page=True)
    return faults


def main() -> None:
    program = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        page = browser.new_page(viewport={"width": 360, "height": 640})
        # The browser reports here whatever the page's own policy has blocked.
        blocked: list[str] = []
        page.on("console", lambda it: blocked.extend([it.text] if "Policy" in it.text else []))
        for number, line in enumerate(sys.stdin):
            verb, label, value = json.loads(line)
            act(page, verb, label, value)
            is_new = verb in ("open", "show", "press")
            faults = faults_of(page, f"{os.getpid()}-{number:02}") if is_new else []
            answer = {"text": page.inner_text("body"), "faults": faults + blocked}
            print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()

"""Chromium and Firefox behind the same few commands, which press and type as a person does.

Playwright drives only its own build of Firefox, so the installed one is driven over Marionette, its own protocol.
"""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PREFERENCES = {
    "marionette.port": 0,
    "network.dns.disabled": True,
    "toolkit.legacyUserProfileCustomizations.stylesheets": True,
}
BARE_WINDOW = ":root { min-width: 0 !important; } #navigator-toolbox { display: none !important; }"


def installed(*names):
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not on the PATH")
    return program


@contextmanager
def chromium():
    program = installed("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


class Tab:
    def js(self, body, *arguments):
        """Runs the body of a function, in which `$` finds an element and `$$` all."""
        helpers = "const $ = (s) => document.querySelector(s), $$ = (s) => [...document.querySelectorAll(s)];"
        return self.run(helpers + body, arguments)

    def text(self, selector):
        return self.js("return $(arguments[0]).textContent", selector)

    def texts(self, selector):
        return self.js("return $$(arguments[0]).map((each) => each.textContent)", selector)

    def box(self, selector):
        return self.js("return $(arguments[0]).getBoundingClientRect().toJSON()", selector)

    def click(self, selector, beside=0):
        """In the middle of it, or so many pixels to the right."""
        self.js("$(arguments[0]).scrollIntoView({block: 'center', inline: 'center'})", selector)
        box = self.box(selector)
        self.press(round(box["x"] + box["width"] / 2 + beside), round(box["y"] + box["height"] / 2))

    def type(self, selector, text):
        """In place of what the box holds."""
        self.js("$(arguments[0]).focus(); $(arguments[0]).select()", selector)
        self.keys(text)

    def until(self, condition):
        deadline = time.monotonic() + 20
        while not self.js(f"return Boolean({condition})"):
            assert time.monotonic() < deadline, condition
            time.sleep(0.05)


class ChromiumTab(Tab):
    def __init__(self, browser):
        self._page = browser.new_page(offline=True, has_touch=True)

    def open(self, file, size=None):
        if size:
            self._page.set_viewport_size({"width": size[0], "height": size[1]})
        self._page.goto(file.as_uri())

    def back(self):
        self._page.go_back()

    def run(self, body, arguments):
        return self._page.evaluate(f"(given) => (function () {{ {body} }})(...given)", list(arguments))

    def press(self, x, y):
        phone = self._page.viewport_size["width"] < 500
        (self._page.touchscreen.tap if phone else self._page.mouse.click)(x, y)

    def keys(self, text):
        self._page.keyboard.type(text)


class FirefoxTab(Tab):
    def __init__(self, stream):
        self._stream = stream
        self._read()
        self._ask("NewSession")

    def open(self, file, size=None):
        if size:
            self._ask("SetWindowRect", width=size[0], height=size[1])
        self._ask("Navigate", url="about:blank")  # or the same page would be reloaded, with its boxes filled in
        self._ask("Navigate", url=file.as_uri())
        if size:
            self.until(f"innerWidth === {size[0]} && innerHeight === {size[1]}")

    def back(self):
        self._ask("Back")
        self._ask("Back")

    def run(self, body, arguments):
        return self._ask("ExecuteScript", script=body, args=arguments)["value"]

    def press(self, x, y):
        moves = [{"type": "pointerMove", "x": x, "y": y}]
        self._act("pointer", moves + [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")])

    def keys(self, text):
        self._act("key", [{"type": kind, "value": letter} for letter in text for kind in ("keyDown", "keyUp")])

    def _act(self, device, actions):
        self._ask("PerformActions", actions=[{"type": device, "id": device, "actions": actions}])

    def _ask(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, result = self._read()
        assert error is None, error
        return result

    def _read(self):
        """A message is its length, a colon and its JSON."""
        length = b""
        while (letter := self._stream.read(1)) not in (b":", b""):
            length += letter
        return json.loads(self._stream.read(int(length)))


@contextmanager
def firefox_tab(profile):
    program = installed("firefox-esr", "firefox")
    (profile / "user.js").write_text("".join(f'user_pref("{k}", {json.dumps(v)});\n' for k, v in PREFERENCES.items()))
    (profile / "chrome").mkdir()
    (profile / "chrome/userChrome.css").write_text(BARE_WINDOW)
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", str(profile)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        port, deadline = profile / "MarionetteActivePort", time.monotonic() + 120
        while not (port.exists() and port.read_text()):
            assert process.poll() is None and time.monotonic() < deadline, "Firefox did not start"
            time.sleep(0.1)
        with (
            socket.create_connection(("127.0.0.1", int(port.read_text())), 120) as line,
            line.makefile("rwb") as stream,
        ):
            yield FirefoxTab(stream)
    finally:
        process.terminate()
        process.wait(60)

"""A real browser, for the tests of the page. It is offline, and opens only the files that the tests write."""

import os
import shutil

import pytest

NO_BROWSER = "needs Playwright, and Chromium, Chrome or Edge: `make browser` installs them"


def give_up(cause):
    if os.environ.get("REWORK_NEEDS_BROWSER"):
        pytest.fail(f"{NO_BROWSER} ({cause})")
    pytest.skip(NO_BROWSER)


def running_browser():
    """Yield the first that starts of Chromium on the path, Playwright's own, Chrome and Edge."""
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError as error:
        give_up(error)

    on_path = shutil.which("chromium") or shutil.which("chromium-browser")
    choices = [{"executable_path": on_path}] if on_path else []
    choices += [{}, {"channel": "chrome"}, {"channel": "msedge"}]
    errors = []
    with sync_playwright() as playwright:
        for choice in choices:
            try:
                browser = playwright.chromium.launch(**choice)
            except Error as error:
                errors.append(error)
            else:
                yield browser
                browser.close()
                return
    give_up(errors[0])


class Visit:
    """A file open in a tab of its own, with all that went wrong there."""

    def __init__(self, browser, path, **settings):
        self.context = browser.new_context(offline=True, **settings)
        self.tab = self.context.new_page()
        self.complaints = []  # a breach of the Content-Security-Policy is one of the console's messages
        self.tab.on("console", lambda message: self.complaints.append(message.text))
        self.tab.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.tab.on("dialog", self._on_dialog)
        self.tab.goto(path.resolve().as_uri())
        self.tab.on("request", lambda request: self._on_request(request.url))

    def _on_dialog(self, dialog):
        self.complaints.append(f"a dialog: {dialog.message}")
        dialog.dismiss()

    def _on_request(self, url):
        if not url.startswith("data:"):  # such as the browser's own icon in a field for a date
            self.complaints.append(f"a request: {url}")

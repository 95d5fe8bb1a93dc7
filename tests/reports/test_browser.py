"""The five members' reports in headless Chromium, driven over a pipe."""

import base64
import json
import os
import re
import select
import shutil
import subprocess

import pytest

from limen_plugins.reports.summary import verdict

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--remote-debugging-pipe"),
)
PATIENCE = 120  # seconds, for a busy machine
A4_TEXT_WIDTH = 688  # in CSS pixels, within the page's margins
MEMBERS = {
    "gusset": {"beta", "region"},
    "wire-cable": {"solved", "importance", "region"},
    "stiffened-plate": {"beta", "importance", "region"},
    "pc-girder": {"beta", "importance", "region"},
    "trolley-wire": {"solved", "region"},
}
SURVEY = """({
    first: document.querySelector("section").id,
    verdict: document.querySelector("#verdict").innerText,
    top: document.querySelector("#verdict").getBoundingClientRect().top,
    figures: [...document.querySelectorAll("figure")].filter(figure => {
        const svg = figure.querySelector("svg"), box = svg.getBoundingClientRect();
        return box.width > 200 && box.height > 50 && svg.getBBox().width > 100;
    }).map(figure => figure.classList[0]),
    spilt: [...document.querySelectorAll(".wiring g text")].filter(text =>
        text.getBBox().width > text.parentNode.querySelector("rect").getBBox().width
    ).map(text => text.textContent),
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
})"""


class Browser:
    def __init__(self, process):
        self.process, self.unread, self.events, self.count, self.session = process, b"", [], 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Runtime", "Log"):
            self.call(f"{domain}.enable")

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium hangs"
            more = os.read(self.process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has quit"
            self.unread += more
        text, _, self.unread = self.unread.partition(b"\0")
        self.events.append(json.loads(text))
        return self.events[-1]

    def send(self, method, **parameters):
        self.count += 1
        message = {"id": self.count, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")

    def call(self, method, **parameters):
        self.send(method, **parameters)
        while (reply := self.receive()).get("id") != self.count:
            pass
        return reply["result"]

    def evaluate(self, script):
        return self.call("Runtime.evaluate", expression=script, returnByValue=True)["result"][
            "value"
        ]

    def seen(self, *methods):
        return [each["params"] for each in self.events if each.get("method") in methods]

    def open(self, path):
        """What the console said, and every request but that for the page itself."""
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self.receive()
        assert self.evaluate("location.href") == path.as_uri()
        requests = [each["request"]["url"] for each in self.seen("Network.requestWillBeSent")]
        requests.remove(path.as_uri())
        said = self.seen("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")
        return said, requests


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not (chromium := shutil.which("chromium")):
        required = os.environ.get("LIMEN_REQUIRE_TOOLS") == "1"
        (pytest.fail if required else pytest.skip)("chromium is not on the PATH")
    flags = [*FLAGS, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    # Chromium reads its commands from descriptor 3, and answers on 4.
    shell = [
        "sh",
        "-c",
        'exec "$@" 3<&0 4>&1 </dev/null >&2',
        "sh",
        chromium,
        *flags,
        "about:blank",
    ]
    with subprocess.Popen(shell, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield (opened := Browser(process))
            opened.send("Browser.close")
            process.wait(PATIENCE)
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("body", "requested"),
    [
        ("<script>console.error('wrong')</script>", []),
        ("<script>wrong()</script>", []),
        ('<svg><path d="wrong"/></svg>', []),
        ('<img src="wrong.png">', ["wrong.png"]),
    ],
)
def test_the_browser_notices_errors_and_requests(browser, tmp_path, body, requested):
    (tmp_path / "bad.html").write_text(f"<!DOCTYPE html>{body}")
    said, requests = browser.open(tmp_path / "bad.html")
    assert "wrong" in str(said)
    assert requests == [(tmp_path / name).as_uri() for name in requested]


@pytest.mark.parametrize("member", MEMBERS)
def test_a_members_report_shows_and_prints(browser, example, tmp_path, member):
    results = example(member).run()
    results.to_html(tmp_path / "report.html")
    size = {"width": A4_TEXT_WIDTH, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.call("Emulation.setDeviceMetricsOverride", **size)
    assert browser.open(tmp_path / "report.html") == ([], [])
    for media in ("screen", "print"):
        browser.call("Emulation.setEmulatedMedia", media=media)
        found = browser.evaluate(SURVEY)
        assert found["first"] == "verdict" and found["top"] < 150
        assert " ".join(verdict(results)) in found["verdict"]
        assert {"wiring", *MEMBERS[member]} <= set(found["figures"])
        assert (found["spilt"], found["overflow"]) == ([], 0)
    pdf = base64.b64decode(browser.call("Page.printToPDF")["data"])
    assert 2 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 12

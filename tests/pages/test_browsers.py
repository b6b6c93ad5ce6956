"""Other browsers: a real Firefox, and Chromium without what Safari 15.4 lacks."""

import json
import os
import re
import shutil

import pytest

from benchmarks.chromium import DESKTOP
from models.scenarios import link
from pages.layout.document import ASSETS
from tests.pages import firefox

# From MDN's compatibility tables: what came to Safari after 15.4 and a script might reach for.
NEWER = {
    "window": "CompressionStream DecompressionStream OffscreenCanvas Iterator requestIdleCallback scheduler "
    "Float16Array ElementInternals CustomStateSet navigation",
    "Array": "fromAsync",
    "Array.prototype": "toSorted toReversed toSpliced with",
    "Object.getPrototypeOf(Int8Array.prototype)": "toSorted toReversed with",
    "Object.getPrototypeOf(Object.getPrototypeOf([].keys()))": "map filter take drop flatMap reduce toArray "
    "forEach some every find",
    "Uint8Array": "fromBase64",
    "Uint8Array.prototype": "toBase64",
    "Object": "groupBy",
    "Map": "groupBy",
    "Set.prototype": "union intersection difference symmetricDifference isSubsetOf isSupersetOf",
    "String.prototype": "isWellFormed toWellFormed",
    "Promise": "withResolvers try",
    "RegExp": "escape",
    "AbortSignal": "any timeout",
    "URL": "canParse parse",
    "URLSearchParams.prototype": "size",
    "Response.prototype": "bytes",
    "Document.prototype": "adoptedStyleSheets startViewTransition",
    "Element.prototype": "checkVisibility requestFullscreen computedStyleMap",
    "HTMLElement.prototype": "inert showPopover",
    "HTMLFormElement.prototype": "requestSubmit",
    "CanvasRenderingContext2D.prototype": "roundRect reset",
}
NOT_IN_FIREFOX_115 = {"Element.prototype": "role ariaLabel ariaExpanded ariaSelected ariaCurrent"}
NEWER_SYNTAX = re.compile(r"\(\?<[=!]|\bstatic ?\{")  # a lookbehind or a static block: the whole file fails
NEWER_STYLE = re.compile(r"\b(light-dark|oklch)\(|\bsubgrid\b|\dlh\b|^\s*&|@media[^{]*[<>]", re.MULTILINE)


def test_no_file_has_syntax_that_safari_15_cannot_read():
    files = [(path, NEWER_SYNTAX) for path in ASSETS.rglob("*.js")]
    files += [(path, NEWER_STYLE) for path in ASSETS.rglob("*.css")]
    assert len(files) > 100
    assert [path.name for path, newer in files if newer.search(path.read_text(encoding="utf-8"))] == []


def test_the_pages_work_without_what_safari_15_lacks(dashboard):
    page, scripts = dashboard.page, {}
    for owner, names in (*NEWER.items(), *NOT_IN_FIREFOX_115.items()):
        page.add_init_script(f"for (const name of {json.dumps(names.split())}) delete {owner}[name];")
    page.on("response", lambda r: r.request.resource_type == "script" and scripts.update({r.url: r}))

    dashboard.open("/explore?model=sirs-waning")
    assert "native code" not in page.evaluate("String(Map.groupBy)")
    before = dashboard.traces("series")
    assert dashboard.drag("beta", 0.8).traces("series") != before
    dashboard.part("flow").scroll_into_view_if_needed()
    assert dashboard.settle().part("flow").locator(".flow-box svg").count()
    dashboard.call("core/store.js", "m.store.patch({initial: {S: '0.5 + 0.4'}})")
    assert link.decode(dashboard.settle().page.url).fields["initial"] == {"S": "0.5 + 0.4"}

    for name, figure in [("Thresholds", "map"), ("Stability", "eigenvalues")]:
        page.get_by_role("navigation").get_by_role("link", name=name).click()
        assert dashboard.settle().traces(figure)
    assert page.inner_text("#navigation [aria-current]") == "Stability"
    assert any("plotly" in url for url in scripts) and any("mathjax" in url for url in scripts)
    assert [url for url in scripts if NEWER_SYNTAX.search(page.request.get(url).text())] == []


UNTIL = """async (selector) => {
  while (!document.querySelector(selector) || "busy" in document.documentElement.dataset)
    await new Promise((resolve) => setTimeout(resolve, 50));
  return document.querySelector(selector).outerHTML;
}"""


def test_firefox_draws_the_figures_and_follows_a_drag(site, tmp_path):
    executable = shutil.which("firefox-esr") or shutil.which("firefox")
    if not executable:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Firefox is not installed.")
    with firefox.launched(executable, tmp_path) as browser:
        browser.command("WebDriver:SetWindowRect", **DESKTOP)
        browser.command("WebDriver:Navigate", url=f"{site}/explore?model=sir-infection-age")
        pictures = ['[data-figure="series"] .js-line', '[data-figure="heatmap"] image']
        before = [browser.evaluate(UNTIL, picture) for picture in pictures]
        slider = browser.evaluate("() => document.querySelector('.sidebar .range')")
        moves = [
            {"type": "pointerMove", "origin": slider, "x": 0, "y": 0},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerMove", "origin": slider, "x": 60, "y": 0, "duration": 300},
            {"type": "pointerUp", "button": 0},
        ]
        browser.command(
            "WebDriver:PerformActions", actions=[{"type": "pointer", "id": "mouse", "actions": moves}]
        )
        after = [browser.evaluate(UNTIL, picture) for picture in pictures]
        assert all(old != new for old, new in zip(before, after, strict=True))
        assert "beta=" in browser.evaluate("() => location.search")
        browser.evaluate("() => document.querySelector('[data-part=flow]').scrollIntoView()")
        assert "<path" in browser.evaluate(UNTIL, ".flow-box svg")

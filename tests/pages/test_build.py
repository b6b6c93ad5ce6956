from math import exp
from pathlib import Path

import pytest
from playwright.sync_api import expect

DECAY = """format = 1
title = "Decay <img src=x>"
t_end = 2

[parameters]
κ = "1/2"

[states.N]
rate = "-κ*N"
initial = 8
"""


def press(dashboard, name):
    dashboard.page.get_by_role("button", name=name, exact=True).click()
    return dashboard.settle()


def editor(dashboard):
    return dashboard.page.get_by_role("textbox", name="Model file")


def test_a_model_is_typed_mended_compiled_and_used_on_another_page(dashboard):
    page = dashboard.open("/build").page
    verdict, equations = dashboard.part("verdict"), dashboard.part("equations")
    last_good = equations.inner_html()
    editor(dashboard).fill(DECAY.replace("-κ*N", "-κ*n"))
    dashboard.settle()
    expect(verdict).to_contain_text("Line 9 In states.N.rate: the name 'n' is unknown. Did you mean 'N'?")
    expect(page.locator(".editor-line[data-mark=error]")).to_have_text('rate = "-κ*n"')
    assert equations.inner_html() == last_good

    press(dashboard, "Line 9")
    for key in ("ArrowLeft", "Backspace", "N"):
        page.keyboard.press(key)
    dashboard.settle()
    expect(verdict).to_contain_text("No errors: 1 state and 1 parameter.")
    expect(equations.locator(".equation")).to_have_count(1)

    page.keyboard.press("Control+Enter")
    (curve,) = dashboard.settle().traces("trial")
    assert curve["y"][-1] == pytest.approx(8 * exp(-1), rel=1e-3)
    expect(verdict).to_contain_text("In use on every page")

    page.get_by_role("link", name="Compare", exact=True).click()
    dashboard.settle().type_value("κ", 1)
    assert dashboard.traces("overlay")[0]["y"][-1] == pytest.approx(8 * exp(-2), rel=1e-3)
    expect(dashboard.figure("cumulative")).to_contain_text("no infection")
    assert page.locator("img[src=x]").count() == 0

    # A new version starts from its own values, but keeps the interventions.
    dashboard.call(
        "core/store.js", "m.store.patch({schedules: {κ: {kind: 'steps', times: [1], values: [0]}}})"
    )
    page.get_by_role("link", name="Build", exact=True).click()
    editor(dashboard.settle()).fill(DECAY.replace("1/2", "1/4"))
    assert press(dashboard, "Compile and use").traces("trial")[0]["y"][-1] == pytest.approx(
        8 * exp(-1 / 4), rel=1e-3
    )
    expect(dashboard.part("findings")).to_contain_text("κ = 0 from")


def test_a_draft_travels_by_reload_file_and_link(dashboard, tmp_path):
    page = dashboard.open("/build").page
    unfinished = DECAY + "[states."
    editor(dashboard).fill(unfinished)
    page.reload()
    expect(editor(dashboard.settle())).to_have_value(unfinished)

    (tmp_path / "decay.toml").write_bytes(DECAY.replace("\n", "\r\n").encode("utf-16"))
    page.locator("input[type=file]").set_input_files(tmp_path / "decay.toml")
    expect(editor(dashboard)).to_have_value(DECAY)
    with page.expect_download() as download:
        press(dashboard, "Download the model file")
    assert Path(download.value.path()).read_text(encoding="utf-8") == DECAY
    link = press(dashboard, "Link to this model").page.get_by_label("Copy this link").input_value()
    page.keyboard.press("Escape")

    page.get_by_label("Start from").select_option(label="Population with no infection")
    assert "fertility" in editor(dashboard).input_value()
    expect(editor(press(dashboard, "Back to the previous draft"))).to_have_value(DECAY)

    editor(dashboard).fill(unfinished)
    expect(editor(dashboard.settle().open(link))).to_have_value(DECAY)
    expect(editor(press(dashboard, "Back to the previous draft"))).to_have_value(unfinished)

    # The coloured copy stays under its text, also where lines wrap and an edit recolours all that follows.
    page.get_by_label("Start from").select_option(label="SEIR with seasons")
    page.set_viewport_size({"width": 390, "height": 844})
    editor(dashboard).press("Control+Home")
    page.keyboard.type('x = """\n\n')
    text, area = editor(dashboard).input_value(), editor(dashboard)
    assert page.locator(".editor-line").all_text_contents() == text.split("\n")
    wrapped = area.evaluate("area => (area.style.height = 0, area.scrollHeight)")
    assert wrapped == page.locator(".editor-copy").evaluate("copy => copy.offsetHeight")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

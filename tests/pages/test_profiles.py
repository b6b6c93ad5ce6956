import math

import pytest

LIFE_TABLE = """Life table <b>2020</b>;;;
;;Male;Female
Year;Age;qx;<img src=x onerror=alert(1)> qx
2019;<1;0,07;0,06
2019;1-4;0,04;0,03
2019;5+;1;1
2020;<1;0,05;0,02
2020;1-4;0,01;0,08
2020;5+;1;1
"""


def open_editor(dashboard, profile, model="hbv-age"):
    dashboard.open(f"/explore?model={model}")
    section = dashboard.page.locator('[data-section="profiles"]')
    section.locator("summary").click()
    section.get_by_label("Profile", exact=True).select_option(profile)
    section.locator(".profile-editor").scroll_into_view_if_needed()
    dashboard.settle()
    return section


def upload(dashboard, section, text):
    section.get_by_role("button", name="Upload a").click()
    dialog = dashboard.page.locator("dialog")
    dialog.locator("[type=file]").set_input_files(
        {"name": "t.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    dashboard.settle()
    return dialog


def choose(dashboard, dialog, label, **option):
    dialog.get_by_label(label, exact=True).select_option(**option)
    dashboard.settle()


def test_a_life_table_becomes_a_rate(dashboard):
    section = open_editor(dashboard, "mu1_a")
    before = dashboard.traces("series")
    dialog = upload(dashboard, section, LIFE_TABLE)
    use = dialog.get_by_role("button", name="Use these data")
    assert use.is_disabled()
    choose(dashboard, dialog, "Column", index=2)
    choose(dashboard, dialog, "Year", value="2020")
    assert dialog.get_by_label("Unit", exact=True).input_value() == "probability"
    assert "<img src=x" in dialog.inner_text()
    assert not dialog.locator("img").count()
    use.click()
    curve = dashboard.settle().scenario()["profiles"]["mu1_a"]
    rate = -math.log(0.92) / 4
    assert (curve["x"], curve["y"]) == ([0, 1, 5], pytest.approx([-math.log(0.98), rate, rate]))
    assert dashboard.traces("series") != before


def test_pooled_surveys_are_combined_as_the_user_says(dashboard):
    section = open_editor(dashboard, "p_a")
    dialog = upload(dashboard, section, "site,age,share,n\nA,0,0.1,30\nA,20,0.2,7\nB,0,0.5,10\nB,20,0.2,9\n")
    choose(dashboard, dialog, "Column", value="share")
    choose(dashboard, dialog, "site", value="*")
    use = dialog.get_by_role("button", name="Use these data")
    assert use.is_disabled()
    choose(dashboard, dialog, "Repeated ages", value="weighted by n")
    use.click()
    assert dashboard.settle().scenario()["profiles"]["p_a"]["y"] == pytest.approx([0.2, 0.2])


def test_a_contact_matrix_needs_its_bands_and_its_way_round(dashboard):
    section = open_editor(dashboard, "kernel")
    dialog = upload(dashboard, section, "1.5,0.5\n2.5,3.5\n")
    use = dialog.get_by_role("button", name="Use these data")
    assert dashboard.traces("upload")[0]["z"] == [[1.5, 0.5], [2.5, 3.5]]
    assert "2 age bands" in dialog.inner_text()
    dialog.get_by_label("Lower end of each").fill("0, 80")
    dialog.get_by_label("Lower end of each").press("Enter")
    assert "The band from 80 lies outside the model's ages, 0 to 80" in dialog.inner_text()
    dialog.get_by_label("Lower end of each").fill("0, 20")
    dialog.get_by_label("Lower end of each").press("Enter")
    assert use.is_disabled()
    choose(dashboard, dialog, "Who makes the contacts?", value="columns")
    use.click()
    matrix = dashboard.settle().scenario()["profiles"]["kernel"]
    assert (matrix["ages"], matrix["values"]) == ([0, 20], [[1.5, 2.5], [0.5, 3.5]])
    young = dashboard.traces("kernel")[0]["z"][0]
    assert (young[0], young[-1]) == pytest.approx((1.5 / 20, 2.5 / 60), rel=2e-3)


def test_a_formula_and_then_points_by_keyboard_and_mouse(dashboard):
    page, section = dashboard.page, open_editor(dashboard, "p_a")
    box = section.get_by_label("Formula of")
    box.fill("pp*2")
    box.press("Enter")
    assert "profiles" not in dashboard.settle().scenario()
    assert (box.input_value(), "'pp'" in section.inner_text()) == ("pp*2", True)
    box.fill("p*a/60")
    box.press("Enter")
    assert dashboard.settle().scenario()["profiles"] == {"p_a": "p*a/60"}

    section.get_by_label("Points", exact=True).check()
    point = section.get_by_role("slider")
    for key in ("ArrowRight", "ArrowUp", "ArrowRight", "Delete"):
        point.press(key)
    curve = dashboard.settle().scenario()["profiles"]["p_a"]
    assert (curve["x"], curve["y"]) == ([0, 20, 60, 80], [0, 0.11, 0.3, 0.4])
    point.hover()
    page.mouse.down()
    page.mouse.move(point.bounding_box()["x"], point.bounding_box()["y"] + 40, steps=2)
    page.mouse.up()
    assert dashboard.settle().scenario()["profiles"]["p_a"]["y"][2] < 0.25

    section.get_by_role("button", name="Restore").click()
    assert "profiles" not in dashboard.settle().scenario()

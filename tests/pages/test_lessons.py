import re

import pytest

from agescope.teaching.lessons.library import library

LESSONS = library().lessons


def predict(dashboard, guess):
    page = dashboard.page
    if isinstance(guess, int):
        page.locator(".lesson-choice").nth(guess).click()
    else:
        page.get_by_label("Your estimate").fill(guess)
    page.get_by_role("button", name="Check my prediction").click()
    return dashboard.settle().page.locator(".lesson-result")


def test_a_student_walks_through_every_lesson(dashboard):
    page = dashboard.open("/lessons").page
    assert page.locator(".lesson-card h2").all_inner_texts() == [each.file.title for each in LESSONS.values()]
    page.locator(".lesson-card a").first.click()
    for lesson in LESSONS.values():
        for entry in (step.entry for step in lesson.steps):
            page.get_by_role("heading", name=entry.title, exact=True).wait_for()
            rows = page.locator("[data-parameter]")
            assert [row.get_attribute("data-parameter") for row in rows.all()] == entry.sliders
            result = predict(dashboard, "1" if entry.estimate else 0)
            assert result.inner_text().startswith("The model")
            assert not re.search(r"[{}]|\bnan\b", result.inner_text(), re.IGNORECASE)
            assert page.locator(".lesson-choice.right").count() == (0 if entry.estimate else 1)
            shown = {
                "series": entry.curves,
                "sweep": entry.sweep,
                "heatmap": entry.heatmap,
                "rates": entry.rates,
            }
            assert page.locator("[data-figure]:visible").count() == sum(map(bool, shown.values()))
            for name in filter(shown.get, shown):
                first = dashboard.traces(name)[0]
                assert max(first["y"]) > 0
            assert not page.locator(".notice.error, .control-error:visible").count()
            page.locator(".lesson [data-slide=next]").click()
        summary = dashboard.settle().page.inner_text(".lesson-summary")
        assert f"You made {len(lesson.steps)} of the {len(lesson.steps)} predictions" in summary
        page.locator(".lesson-summary .button").first.click()


def test_a_prediction_is_judged_and_outlasts_a_reload(dashboard):
    page = dashboard.open("/lessons?view.lesson=typhoid&view.step=5").page
    assert dashboard.scenario()["parameters"] == {"sigma": 0.5, "nu2": 0.3}
    predict(dashboard, "soon")
    assert "“soon” is not a number" in page.inner_text(".lesson-question")
    assert "The model gives 4.07 days. Close enough" in predict(dashboard, "4,5 days").inner_text()
    assert [trace["name"] for trace in dashboard.traces("series")][:3:2] == ["A week's delay", "No delay"]

    dashboard.type_value("delay", "2")
    assert dashboard.traces("series")[0]["name"] == "Your sliders"
    page.reload()
    assert dashboard.settle().scenario()["parameters"]["delay"] == 2
    assert page.locator(".lesson-result").get_attribute("data-verdict") == "right"

    page.get_by_role("link", name="Step 2").click()
    assert "You said 3, which is too high" in predict(dashboard, "3").inner_text()
    page.go_back()
    assert dashboard.settle().scenario()["parameters"]["delay"] == 2


@pytest.mark.parametrize(
    ("query", "message"),
    [("view.lesson=<b>x", "no lesson “<b>x”"), ("view.lesson=waning&view.step=9", "no step “9”")],
)
def test_a_link_to_nowhere_says_so(dashboard, query, message):
    assert message in dashboard.open(f"/lessons?{query}").page.inner_text("#announcements")

import pytest

from agescope.teaching.papers import papers


def test_a_paper_shows_its_figures_and_corrections(dashboard):
    page = dashboard.open("/papers").page
    assert page.get_by_role("tab").count() == len(papers())
    more, less = dashboard.traces("zou-2c")
    assert max(less["y"]) > max(more["y"]) > 0
    assert dashboard.traces("zou-3c")[0]["z"][4][12] == pytest.approx(1.7290855, rel=1e-5)

    page.get_by_role("tab", name="Cai").click()
    assert len(dashboard.traces("cai-2")) == 6
    table = page.locator('[data-paper="cai"][data-correction="delay"]')
    table.scroll_into_view_if_needed()
    dashboard.settle()
    assert table.get_by_role("row", name="2 days").inner_text().split()[-2:] == ["1.754", "1.9391"]
    assert page.locator("#tab-cai-panel [data-tex] svg").count() >= 2


def test_a_figure_opens_as_the_same_view_with_sliders(dashboard):
    page = dashboard.open("/papers?view.tab=houpa").page
    printed = dashboard.traces("houpa-2")
    page.get_by_role("link", name="Open with sliders: Figure 2, All susceptible").click()
    page.wait_for_url("**/papers/figure?*")
    assert dashboard.settle().traces("houpa-2") == printed
    dashboard.type_value("Lambda", 20)
    assert dashboard.traces("houpa-2")[0]["y"][-1] == pytest.approx(2 * printed[0]["y"][-1], rel=0.01)

    dashboard.choose("model", "typhoid-ode")
    assert "belongs to the model hbv-susceptibility" in dashboard.figure("houpa-2").inner_text()


def test_a_link_to_an_unknown_figure_says_so(dashboard):
    dashboard.open("/papers/figure?view.paper=zou&view.figure=<b>9")
    assert "There is no figure '<b>9'" in dashboard.part("page-lead").inner_text()

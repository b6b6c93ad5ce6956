import pytest
from playwright.sync_api import expect


def open_picker(dashboard, model):
    dashboard.open(f"/explore?model={model}")
    section = dashboard.page.locator('[data-section="country"]')
    section.locator("summary").click()
    return section


def pick(dashboard, section, name):
    box = section.get_by_label("Country", exact=True)
    box.fill(name)
    box.press("Enter")
    return dashboard.settle().scenario()


def test_a_country_replaces_the_profiles_with_roles_and_is_credited(dashboard):
    section = open_picker(dashboard, "hbv-age")
    before = dashboard.traces("series")
    chosen = pick(dashboard, section, "ken")
    assert chosen["profiles"]["kernel"]["source"].startswith("Kenya, 2020: Prem")
    assert dashboard.traces("series") != before
    expect(section).to_contain_text("CC BY 3.0 IGO")
    expect(section).to_contain_text("GPL-3.0")
    section.locator('[data-figure="pyramid"]').scroll_into_view_if_needed()
    expect(section.locator('[data-figure="pyramid"] .bars .point')).to_have_count(42)

    assert pick(dashboard, section, "Kenia and so on") == chosen
    expect(section).to_contain_text("The nearest names are")
    section.get_by_role("button", name="Restore the model's own").click()
    assert "profiles" not in dashboard.settle().scenario()


def test_a_model_without_roles_says_so(dashboard):
    expect(open_picker(dashboard, "sirs-waning")).to_contain_text("None of this model's profiles has a role")


def test_an_uploaded_matrix_can_be_made_reciprocal(dashboard):
    dashboard.open("/explore?model=hbv-age")
    section = dashboard.page.locator('[data-section="profiles"]')
    section.locator("summary").click()
    section.get_by_label("Profile", exact=True).select_option("kernel")
    section.locator(".profile-editor").scroll_into_view_if_needed()
    section.get_by_role("button", name="Upload a").click()
    dialog = dashboard.page.locator("dialog")
    table = b"age,0-39,40+\n0-39,0.5,4.5\n40+,0.5,2.5\n"
    dialog.locator("[type=file]").set_input_files({"name": "t.csv", "mimeType": "text/csv", "buffer": table})
    dialog.get_by_label("Who makes the contacts?").select_option("rows")
    expect(dialog).to_contain_text("50% of its contacts are not matched")
    dialog.get_by_text("Make contacts reciprocal").click()
    dialog.get_by_role("button", name="Use these data").click()
    values = dashboard.settle().scenario()["profiles"]["kernel"]["values"]
    assert [*values[0], *values[1]] == pytest.approx([0.5, 2.5, 2.5, 2.5])

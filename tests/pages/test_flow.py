from models.catalog import catalog

# Draws a scenario's diagram at two widths, and names whatever overlaps or sticks out.
FAULTS = """async ([scenario, widths]) => {
  const main = document.querySelector('script[src$="core/main.js"]').src;
  const { showFlow } = await import(new URL("../flow.js", main));
  const { post } = await import(new URL("../frames.js", main));
  const faults = [];
  for (const width of widths) {
    const element = document.body.appendChild(document.createElement("div"));
    element.style.width = `${width}px`;
    await showFlow(element, await post("flow", { scenario }));
    const parts = [...element.querySelectorAll(".flow-stage > div")].map((p) => p.getBoundingClientRect());
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    if (parts.some((a, i) => parts.slice(0, i).some((b) => meet(a, b)))) faults.push(`${width}: overlap`);
    const frame = element.querySelector(".flow-frame");
    if (frame.scrollWidth > width) faults.push(`${width}: too wide`);
    if (parts.length < 5 || element.querySelector("[data-mjx-error]")) faults.push(`${width}: not drawn`);
    element.remove();
  }
  return faults;
}"""


def test_every_models_diagram_fits_a_desktop_and_a_phone_without_overlaps(dashboard):
    page = dashboard.open("/lessons").page
    faults = {name: page.evaluate(FAULTS, [{"model": name}, [1000, 348]]) for name in catalog()}
    assert faults == {name: [] for name in catalog()}


def test_the_diagram_follows_the_sliders_and_has_its_words(dashboard):
    dashboard.open("/explore?model=sirs-waning").part("flow").scroll_into_view_if_needed()
    flow = dashboard.settle().part("flow")
    assert flow.locator(".flow-stage small").all_inner_texts() == ["Susceptible", "Infected", "Immune"]
    assert not flow.locator(".flow-stage .flow-arrow.idle").count()
    dashboard.type_value("mu", "0")
    assert flow.locator(".flow-stage .flow-arrow.idle").count() == 4
    flow.get_by_text("The same flows in words").click()
    assert "From Immune (r) to Susceptible (S), on reaching the last age" in flow.inner_text()

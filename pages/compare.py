"""Compare: pinned scenarios, overlaid and tabulated."""

import dash

from pages.layout.parts import card, figure_card, grid, page, slot

dash.register_page(__name__, path="/compare", name="Compare", title="Compare · AgeScope", order=4)

layout = page(
    "compare",
    "Compare",
    card("Scenarios", slot("pins", "compare-pins"), slot("pinning", "compare-pinning"), tools=slot("files")),
    grid(
        figure_card("overlay", "Over time", tools=slot("overlay-tools"), height=340, to_fold=True),
        figure_card("cumulative", "Cumulative cases", height=340, to_fold=True),
    ),
    card("Outcomes", slot("outcomes"), slot("caveats", "compare-caveats"), tools=slot("outcome-tools")),
    lead="Pin a scenario, move the sliders or add an intervention, and see what changes.",
)

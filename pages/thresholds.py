"""Thresholds: how R0, or any other output, depends on the parameters."""

import dash

from pages.layout.analysis import analysis_card
from pages.layout.parts import card, page, slot, tabs

dash.register_page(__name__, path="/thresholds", name="Thresholds", title="Thresholds · AgeScope", order=2)

_target_controls, _target_figure = analysis_card(
    "target",
    "R₀ along the parameter",
    "The search covers every value that the parameter may take, not only its slider's range. "
    "For the periodic R₀ it covers that range alone.",
    height=340,
)

layout = page(
    "thresholds",
    "Thresholds",
    slot("arrivals"),
    tabs(
        {
            "map": (
                "Map",
                *analysis_card("map", "Over two parameters", "Click the map to move both sliders there."),
            ),
            "surface": (
                "Surface",
                *analysis_card("surface", "As a surface", "Drag to turn the surface, and scroll to zoom."),
            ),
            "curves": (
                "Curves",
                *analysis_card("curves", "Along one parameter", "The dot marks the sliders' present values."),
            ),
            "routes": (
                "Routes",
                *analysis_card(
                    "routes",
                    "R₀ by route of infection",
                    "The routes' parts add up to R₀.",
                    slot("routes-shares"),
                    height=380,
                ),
            ),
            "target": (
                "What would it take?",
                _target_controls,
                slot("target-answer", "card analysis-answer"),
                _target_figure,
                card(
                    "Each parameter on its own",
                    slot("target-others"),
                    tools=slot("target-others-progress", "analysis-progress"),
                ),
            ),
            "elasticity": (
                "Elasticities",
                *analysis_card(
                    "elasticity",
                    "What matters most near these values",
                    "An elasticity of −0.5 means that a 1% rise in the parameter lowers the output by 0.5%.",
                    height=340,
                    to_fold=False,
                ),
            ),
            "sobol": (
                "Sobol indices",
                *analysis_card(
                    "sobol",
                    "What matters most over whole ranges",
                    "Each chosen parameter is drawn evenly from its range; the others stay as they are.",
                    height=300,
                    to_fold=False,
                ),
                card("Parameters to vary, from and to", slot("sobol-ranges", "analysis-ranges")),
            ),
        }
    ),
    lead="What decides whether the infection spreads, and what it would take to stop it.",
)

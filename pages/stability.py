"""Stability: eigenvalues, bifurcation diagrams, phase portraits and Lyapunov functionals."""

import dash

from pages.layout.analysis import analysis_card
from pages.layout.parts import card, figure_card, page, slot, tabs
from pages.lyapunov_panel import lyapunov_panel

dash.register_page(__name__, path="/stability", name="Stability", title="Stability · AgeScope", order=3)

layout = page(
    "stability",
    "Stability",
    tabs(
        {
            "eigenvalues": (
                "Eigenvalues",
                slot("eigenvalues-states", "analysis-states"),
                figure_card(
                    "eigenvalues",
                    "Rightmost eigenvalues",
                    slot("eigenvalues-notes", "analysis-notes"),
                    tools=slot("eigenvalues-tools"),
                    height=560,
                    to_fold=True,
                ),
                card(
                    "Every eigenvalue that holds under refinement",
                    slot("eigenvalues-digits"),
                    name="eigenvalues-digits-card",
                ),
            ),
            "bifurcation": (
                "Bifurcation diagram",
                *analysis_card(
                    "bifurcation",
                    "Equilibria along a parameter",
                    "Solid branches are stable and dashed ones are not. A cycle's range comes from runs.",
                    slot("bifurcation-points"),
                    height=460,
                ),
            ),
            "samples": (
                "Seasons",
                *analysis_card(
                    "samples",
                    "One sample a period",
                    "Each column is the end of a long run from the initial values. With yearly seasons, one "
                    "dot is an annual epidemic and two are biennial ones. Other starts may end elsewhere.",
                    height=460,
                ),
            ),
            "phase": (
                "Phase portrait",
                *analysis_card(
                    "phase",
                    "Runs from several starts",
                    "If every run ends at one point, that is how global stability looks. Runs may cross, "
                    "since two totals do not fix the whole state. Schedules are left out.",
                ),
            ),
            "lyapunov": ("Lyapunov functional", lyapunov_panel()),
        }
    ),
    lead="Where the epidemic settles, how it gets there, and when it never does.",
)

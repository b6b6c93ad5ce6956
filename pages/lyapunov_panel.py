"""The Stability page's panel of Lyapunov functionals and the bound on the population."""

from dash.development.base_component import Component

from pages.layout.parts import card, figure_card, grid, panel, slot


def lyapunov_panel() -> Component:
    return panel(
        "lyapunov",
        grid(
            figure_card(
                "lyapunov",
                "Lyapunov functional along this run",
                tools=slot("lyapunov-tools"),
                height=500,
                to_fold=True,
            ),
            card("Must it fall?", slot("lyapunov-verdict", "stack"), slot("lyapunov-formula", "equations")),
            figure_card("population-bound", "Population and its bound"),
            card("Why it is bounded", slot("population-verdict", "stack")),
        ),
    )

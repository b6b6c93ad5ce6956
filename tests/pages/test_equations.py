import json

from agescope.teaching.papers import papers
from models.catalog import catalog
from models.display.typeset import typeset, typeset_functional
from models.model_file.functionals import functionals
from models.model_file.reading import read_model

AWKWARD = read_model(r"""
format = 1
parameters = { "β" = 2, x__y = 1, "速率" = 1 }
states.I = { infected = true, rate = '''new(β*I, "}$ \href{x}{y} <b>%") - x__y*速率*I''' }
states.S.rate = "-past(S, β, cos(t)) * gamma_hazard(t, 5, 2) * floor(mod(t, 2))"
pulses.cull = { from = "S", time = 1, every = "β", until = 9, share = "where(t < 5, 0.25*β, 0.125)" }
""")


def test_the_offline_mathjax_reads_all_our_tex(dashboard):
    models = [*catalog().values(), AWKWARD]
    groups = [group for model in models for group in typeset(model)]
    groups += [typeset_functional(model, each) for model in models for each in functionals(model).values()]
    formulas = {line for group in groups for equation in group.equations for line in equation.lines}
    corrections = [each for paper in papers().values() for each in paper.corrections.values()]
    formulas |= {tex for each in corrections for tex in (each.printed_tex, each.correct_tex) if tex}

    unread = dashboard.open("/papers/figure").call(
        "core/math.js",
        f"""(await Promise.all({json.dumps(sorted(formulas))}.map(async (tex) => {{
          const element = document.createElement("div");
          await m.typeset(element, tex);
          // MathJax draws an unknown command in red, and other mistakes as an error.
          const isFaulty = element.querySelector('[data-mjx-error], [fill="red"], a');
          return element.querySelector("svg") && !isFaulty ? [] : [tex];
        }}))).flat()""",
    )
    assert unread == []

"""The sentences that say why there is no R0 or growth rate, or what to mind about one."""

from solvers.steady.discretisation.equations import Equations

AGES_OUT = "There is no growth rate: a small start ages out faster than any exponential decay."
GROWTH_IN_DOUBT = "The growth rate is left out: the rightmost eigenvalue did not hold under refinement."
NO_ONE_LEFT = "With no one infected the population dies out, so R0 is 0: no one is left to infect."
NEVER_EMPTY = "It has no growth rate either: something enters from outside, so it does not stay empty."
ARRIVALS = (
    "Infected people arrive from outside, so the infection persists whatever R0 is, and "
    "there is no disease-free state. R0 is that of the same population without those "
    "arrivals: it is no threshold."
)
_NO_SIZE = "With no one infected the population exactly replaces itself, so it has no size of its own."
REPLACES_ITSELF = (
    f"{_NO_SIZE} The disease-free state, and so R0, is that of the initial population less the initial "
    "infected."
)
DEPENDS_ON_TIME = (
    "The rates depend on t, so the model has no steady state, R0 or growth rate. The effective reproduction "
    "number still applies. If the rates repeat, give their period at the top of the file, as in "
    "period = 365, for the periodic R0."
)
RESTLESS = (
    "The disease-free state is unstable even with no one infected, so the population cycles around it. R0 "
    "and the growth rate are those of that state, and need not be the threshold in the cycling population."
)
NO_SLOPE = (
    "The rates are not proportional to a small start: a condition, a min or max, or a ratio has its corner "
    "just there. So there is no R0 or growth rate. Without that corner there would be."
)
SIGNS = (
    "One infected state loses what another holds, as with removal after a delay. R0 then need not be a "
    "threshold at all parameter values, so go by the growth rate."
)
NEGATIVE_LOOP = (
    "There is no R0: through terms that new() does not mark, cases remove later cases, so its formula would "
    "not count the cases that one case causes. Where new cases also enter a delay, mark that inflow with "
    "new() too."
)


def of_whole_population(other: float | None) -> str:
    """`other` is R0 for the initial population less the initial infected, where that differs."""
    aside = f". With that population less the initial infected, R0 is {other:.6g}." if other else "."
    return (
        f"{_NO_SIZE} The initial values take the infected out of one population, so the disease-free state, "
        f"and R0, are those of that whole population{aside}"
    )


def not_a_threshold(r0: float, rate: float) -> str:
    return (
        f"R0 is withheld, since it is no threshold here: its formula gives {r0:.4g}, yet a small outbreak "
        f"{'grows' if rate > 0 else 'dies out'}. One infected state loses what another holds, as with "
        "removal after a delay. Go by the growth rate."
    )


def in_shares(rate: float) -> str:
    return (
        f"With no one infected the population {'grows' if rate > 0 else 'shrinks'} for ever, so it is "
        "analysed in shares. R0 and the growth rate say whether the infected share grows, and the equilibria "
        "are those of a population of 1."
    )


def no_background(fate: str | None, advice: str) -> str:
    """`fate` is what the population is known to do, if anything is."""
    if fate is None:
        return (
            "The search for a disease-free steady state did not converge, so there is no R0. The population "
            "may cycle or drift: run the model with no one infected to see."
        )
    return (
        f"With no one infected the population {fate}, so there is no disease-free steady state and no R0. "
        f"{advice}"
    ).strip()


def why_never_r0(equations: Equations) -> str | None:
    """Why a model has no R0 at any parameter values."""
    if not equations.infected:
        return "No state is marked as infected, so there is no R0."
    if not equations.marks_new:
        return (
            "No term of an infected state is marked as new(...), so there is no R0. Mark the new infections."
        )
    return None

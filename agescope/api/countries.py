"""`agescope.with_country`."""

from models.problem import Problem


def with_country(problem: Problem, country: str, year: int | None = None) -> Problem:
    """Put a country's death rates, population, births and contacts into the profiles that have roles.

    The sources, their licences and whatever had to be assumed are given as a warning.

    Parameters
    ----------
    problem : Problem
        As `resolve` returns it.
    country : str
        A name or an ISO code, such as ``"Kenya"`` or ``"KEN"``.
    year : int, default 2020
        Any tenth year from 1950 to 2100.

    Returns
    -------
    Problem
        Its scenario holds the tables themselves.

    Raises
    ------
    NotApplicable
        If none of the model's profiles has a role.
    InputError
        If there are no data for the country or the year. The message names the nearest.
    """
    from agescope.countries.roles import localise

    return localise(problem, country, year).announced()

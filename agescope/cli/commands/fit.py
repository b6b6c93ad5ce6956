"""`agescope fit`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import typer

from agescope.cli import reader_options as reader
from agescope.cli.command_line import (
    CsvOption,
    JsonFlag,
    check_one_printed,
    command,
    print_json,
    print_table,
    printable,
    save_csv,
    with_unmade_problem,
)

if TYPE_CHECKING:
    from agescope.fits.saved import SavedFit
    from agescope.tables.choices import Selection
    from models.problem import Problem
    from solvers.fitting.task import Bounds, FitTask

_DEFAULT = "-"


def _repeatable(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text)


@command(
    examples=[
        "agescope fit my-model.toml cases.csv --match incidence --vary beta --vary I0=1:50 --save fit.json",
        "agescope fit my-model.toml survey.csv --column positive --tested tested --match z --vary force",
        "agescope fit my-model.toml outbreak.csv --vary beta --column cases --match incidence --scale fit \\",
        "    --column admitted --match H --scale 1",
        "agescope fit --repeat fit.json",
    ]
)
@with_unmade_problem
def fit(
    make_problem: "partial[Problem]",
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="The data, as `agescope data` reads them.")
    ] = None,
    match: Annotated[
        list[str] | None, _repeatable("NAME", "The state or output that the data observe, or a sum: c+r.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        _repeatable(
            "NAME[=LOW:HIGH]", "A parameter to fit, by default in its slider's range. May be repeated."
        ),
    ] = None,
    column: reader.ColumnOption = None,
    tested: Annotated[
        list[str] | None, _repeatable("C", "The column of numbers tested. The values are then the positives.")
    ] = None,
    measure: Annotated[
        list[str] | None,
        _repeatable("WHAT", "What a value is: count (for its period or group), value, cumulative or share."),
    ] = None,
    noise: Annotated[
        list[str] | None, _repeatable("KIND", "negative-binomial, poisson, binomial or normal.")
    ] = None,
    scale: Annotated[
        list[str] | None, _repeatable("NUMBER|fit", "The data are the model times this. By default 1.")
    ] = None,
    at: Annotated[
        list[str] | None, _repeatable("TIME", "When data by age were observed. By default at equilibrium.")
    ] = None,
    shape: Annotated[
        list[str] | None,
        _repeatable("curve|series", "Values by age or by time. By default as the file has them.", "--as"),
    ] = None,
    start: Annotated[
        float | None,
        typer.Option(
            metavar="TIME", help="The model time of the first row. By default its own, or 0 for dates."
        ),
    ] = None,
    ages: Annotated[
        Literal["completed", "exact", "groups"] | None,
        typer.Option(help="What a bare age of 5 is: from 5 up to 6, just 5, or from 5 up to the next age."),
    ] = None,
    sheet: reader.SheetOption = None,
    where: reader.WhereOption = None,
    x: reader.AxisOption = None,
    unit: reader.UnitOption = "number",
    decimal: reader.DecimalOption = None,
    dates: reader.DatesOption = None,
    repeats: reader.RepeatsOption = None,
    nearby: Annotated[
        bool, typer.Option("--nearby", help="Descend from the present values only, without a wide search.")
    ] = False,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the model, the data, the choices and the estimates."),
    ] = None,
    repeat: Annotated[Path | None, typer.Option(metavar="FILE", help="Repeat a saved fit.")] = None,
    json: JsonFlag = False,
    csv: CsvOption = None,
) -> None:
    """Fit parameters to data, with 95% profile-likelihood intervals.

    Each --match is one series. With several, give FILE, --column, --tested, --measure, --noise, --scale, --at
    and --as once for all, or once for each in the same order, with - for the default.
    """
    from agescope.fits.saved import read_fit_file
    from agescope.tables.choices import Selection
    from agescope.tables.loading import file_content
    from models.errors import InputError
    from models.problem import resolve

    check_one_printed(json, csv)
    selection = Selection(sheet, (), reader.filters(where), x, decimal, dates, repeats, None, ages)
    own = {"--column": column, "--tested": tested, "--measure": measure, "--noise": noise, "--scale": scale}
    own |= {"--at": at, "--as": shape}
    if repeat:
        given = (
            *make_problem.keywords.values(),
            *own.values(),
            files,
            match,
            vary,
            nearby,
            start is not None,
        )
        if any(given) or selection != Selection() or unit != "number":
            raise InputError(
                "A saved fit holds its model, data and choices. Give --repeat only output options."
            )
        saved = read_fit_file(file_content(repeat))
        _fit(resolve(saved.scenario), saved.task, [], saved, save, json, csv)
        return
    model: str | None = make_problem.keywords["model"]
    names = [str(file) for file in files or ()]
    if make_problem.keywords["scenario"] and model and _is_data(model):  # the scenario supplies the model
        names.insert(0, model)
        model = None
    if not (names and match and vary):
        raise InputError(
            "A fit needs MODEL, FILE, --match and --vary, or else --repeat. See agescope fit --help."
        )
    problem = make_problem(model=model)
    task, notes = _task(problem, match, own | {"FILE": names}, selection, unit, start, vary, not nearby)
    _fit(problem, task, notes, None, save, json, csv)


def _is_data(argument: str) -> bool:
    return Path(argument).suffix.lower() not in ("", ".toml")


def _task(
    problem: "Problem",
    match: list[str],
    own: dict[str, list[str] | None],
    selection: "Selection",
    unit: Any,
    start: float | None,
    vary: list[str],
    search_widely: bool,
) -> tuple["FitTask", list[str]]:
    """The task, and the reader's notes. `own` holds the options that each series may have for itself."""
    from agescope.fits.series import Matching, names_in, series_of, task_of
    from agescope.tables.loading import likely_shape, load_table
    from agescope.tables.points import Points
    from models.scenarios.number_text import number
    from solvers.fitting.task import Measure, NoiseName

    matchings, notes, states = [], [], problem.model.states
    for k, names in enumerate(match):
        option = partial(_own_value, own, k, len(match))
        measure, noise = option("--measure", get_args(Measure)), option("--noise", get_args(NoiseName))
        file, scale, at = Path(option("FILE") or _DEFAULT), option("--scale") or "1", option("--at")
        # For one series, each --column narrows what the others leave.
        columns = own["--column"] or () if len(match) == 1 else filter(None, [option("--column")])
        chosen = replace(selection, columns=tuple(columns), tested=option("--tested"))
        if measure == "count" and not chosen.ages:
            chosen = replace(chosen, ages="groups")
        are_densities = all(name in states and states[name].axis for name in names_in(names))
        shape = option("--as", ("curve", "series")) or likely_shape(file, chosen, bool(are_densities or at))
        points, assumed = load_table(file, shape, chosen, unit, to_fit=True)
        assert isinstance(points, Points)
        notes += assumed
        matchings.append(
            Matching(
                points, "age" if shape == "curve" else "time", names, measure, noise,
                None if scale == "fit" else number(scale, "The scale"), at and number(at, "--at"), file.name,
            )
        )  # fmt: skip
    series, bounds = series_of(problem.model, matchings, start), [_bounds(problem, text) for text in vary]
    return task_of(series, bounds, search_widely), list(dict.fromkeys(notes))


def _own_value(
    own: dict[str, list[str] | None], index: int, count: int, flag: str, allowed: Sequence[str] = ()
) -> Any:
    """What one of `count` series takes of a repeatable option. None for the default."""
    from models.errors import InputError

    given = own[flag] or [_DEFAULT]
    if len(given) not in (1, count):
        raise InputError(
            f"{flag} is given {len(given)} times for {count} --match. Give it once, or once for each --match."
        )
    if (value := given[index % len(given)]) == _DEFAULT:
        return None
    if allowed and value.lower() not in allowed:
        raise InputError(f"{flag} cannot be '{value[:60]}'. The choices are {', '.join(allowed)}.")
    return value.lower() if allowed else value


def _bounds(problem: "Problem", text: str) -> "Bounds":
    from agescope.fits.series import bounds_of
    from solvers.sweeps.range_text import read_range

    span = read_range(problem.model, text)
    return bounds_of(problem, span.name, (span.low, span.high) if ":" in text else None)


def _fit(
    problem: "Problem",
    task: "FitTask",
    notes: list[str],
    before: "SavedFit | None",
    save: Path | None,
    json: bool,
    csv: Path | None,
) -> None:
    from agescope.cli.progress_bar import progress_bar
    from agescope.fits.saved import changes_since, saved_fit, write_fit
    from agescope.fits.series import described
    from agescope.fits.summary import CURVE_HEADER, curve_rows, estimates_table, fit_summary
    from solvers.fitting import results

    with progress_bar("Fitting", 1.0) as on_progress:
        result = results.fit(problem, task, on_progress)
    result = replace(
        result, notes=[*notes, *result.notes, *(changes_since(before, result) if before else ())]
    )
    if json:
        print_json(fit_summary(task, result))
    elif str(csv) != "-":
        print(*(printable(described(series)) for series in task.series), "", sep="\n")
        print_table(*estimates_table(task, result))
        print(f"\nLog-likelihood {result.log_likelihood:.2f}; AIC {result.aic:.2f}.")
    for note in () if json else result.notes:
        typer.echo(f"Note: {printable(note)}", err=True)
    if csv:
        save_csv(csv, CURVE_HEADER, curve_rows(task, result))
    if save:
        write_fit(save, saved_fit(problem, task, result))

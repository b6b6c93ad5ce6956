"""What makes a model meaningful: names are unique, nothing is circular, and each formula fits its place."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from models.delays import histories
from models.errors import InputError, LimitError, suggest
from models.formulas.definitions import with_limits, with_quadratures, write_out
from models.formulas.distributions import DISTRIBUTIONS
from models.formulas.expression import NONLOCAL, Apply, Expr, Name, names, substitute, variables, walk
from models.formulas.operators import OverAxis, Past, operator_of, operators_in, past_of
from models.formulas.parser import NAME, parse_entry
from models.model import Model
from models.model_file.schema import TWO_AGES

MAX_STATES = 40
MAX_AXES = 8
MAX_DELAYS = 20
MAX_NAMES = 500


def check_model(model: Model) -> dict[str, Expr]:
    """Returns the profiles, written out."""
    _check_names(model)
    _check_parameters(model)
    for name, state in model.file.states.items():
        if state.age is not None and state.age not in model.axes:
            message = f"There is no table [ages.{state.age}]. {suggest(state.age, model.axes)}"
            if len(model.axes.keys() & NAME.findall(state.age)) > 1:
                message = f"In states.{name}.age: {TWO_AGES}."
            raise InputError(message, f"states.{name}.age")
        if state.age is None and state.boundary is not None:
            message = (
                f"'{name}' has a boundary but no age axis. Give it an age, or move the inflow to its rate."
            )
            raise InputError(message, f"states.{name}.boundary")
    for name in model.axes.keys() - {state.axis for state in model.states.values()}:
        raise InputError(
            f'No state lives on this axis. Give one age = "{name}", or remove it.', f"ages.{name}"
        )
    initial = {name: state.initial for name, state in model.states.items()}
    profiles, _ = check_formulas(model, model.profiles, initial)
    for name in model.file.presets:
        _check_preset(model, name)
    return profiles


def _check_names(model: Model) -> None:
    file = model.file
    for what, count, limit in (
        ("states", len(file.states), MAX_STATES),
        ("age axes", len(file.ages), MAX_AXES),
        ("names", len(model.declared) + len(file.outputs), MAX_NAMES),
    ):
        if count > limit:
            raise LimitError(f"The model has {count} {what}, and the limit is {limit}. Merge or remove some.")
    reserved = {"t", "and", "or"} | ({"a"} if model.axes else set())
    homes: dict[str, str] = {}
    for section in ("parameters", "profiles", "terms", "states", "outputs"):
        for name in getattr(file, section):
            field = f"{section}.{name}"
            if not NAME.fullmatch(name) or len(name) > 60:
                raise InputError(
                    f"'{name[:60]}' cannot be a name. Use up to 60 letters, digits and _.", field
                )
            if name in reserved:
                meaning = {"t": "time", "a": "age"}.get(name, "a word of the language")
                raise InputError(
                    f"In formulas, '{name}' is {meaning}. Choose another name, such as {name}0.", field
                )
            # An output is not used in formulas, so it may plot the term of the same name.
            if name in homes and (section != "outputs" or homes[name] == "states"):
                raise InputError(f"'{name}' is already among the {homes[name]}. Rename one of them.", field)
            homes[name] = section


def _check_parameters(model: Model) -> None:
    for name, parameter in model.parameters.items():
        field = f"parameters.{name}"
        check_value(model, name, parameter.value, field)
        low, high = parameter.slider_range()
        if low >= high or (parameter.scale == "log" and low <= 0):
            need = "0 < min < max on a log scale" if parameter.scale == "log" else "min below max"
            raise InputError(f"The slider of {name} runs from {low:g} to {high:g}. It needs {need}.", field)
    for title, preset in model.file.presets.items():
        for name, value in preset.parameters.items():
            check_value(model, name, value, f"presets.{title}.parameters.{name}")


def check_known(given: Iterable[str], known: Mapping[str, object], what: str, prefix: str) -> None:
    for name in given:
        if name not in known:
            field = f"{prefix}{name}" if prefix else what
            raise InputError(f"There is no {what} '{name[:60]}'. {suggest(name, known)}", field)


def check_value(model: Model, name: str, value: float, field: str) -> None:
    if name not in model.parameters:
        raise InputError(f"There is no parameter '{name[:60]}'. {suggest(name, model.parameters)}", field)
    if objection := model.parameters[name].objection(value):
        raise InputError(f"{name} must be {objection}, not {value:.15g}.", field)


def _check_preset(model: Model, title: str) -> None:
    """Whether its formulas fit their places is checked when the preset is chosen, as for any scenario."""
    preset = model.file.presets[title]
    for section, what, known in (("profiles", "profile", model.profiles), ("initial", "state", model.states)):
        for name, text in getattr(preset, section).items():
            field = f"presets.{title}.{section}.{name}"
            check_known([name], known, what, f"presets.{title}.{section}.")
            parse_entry(text, model.declared, field)


def check_formulas(
    model: Model, profiles: Mapping[str, Expr], initial: Mapping[str, Expr]
) -> tuple[dict[str, Expr], dict[str, Expr]]:
    """Checks every formula in its place, given the profiles and initial values that are in force.

    Returns those two, written out as formulas of parameters, `a`, `a2` and `t`. The initial values
    include those of the delay lines.
    """
    fields = {name: f"profiles.{name}" for name in profiles} | {name: f"terms.{name}" for name in model.terms}
    # No formula can refer to a field, so these are written out only to count toward the limits.
    rest = {field: expr for field, expr, _, _ in _equations(model)}
    rest |= {f"states.{name}.initial": expr for name, expr in initial.items()}
    written = write_out({**profiles, **model.terms, **rest}, fields | {field: field for field in rest})
    for name, axis in model.axes.items():
        for key, end in (("from", axis.start), ("to", axis.end)):
            check_given(model, substitute(end, written), f"ages.{name}.{key}", allowed=set())

    _check_delays(model)

    fields |= {name: f"states.{name}.initial" for name in initial}
    limited = {name: with_limits(model, expr, fields[name]) for name, expr in {**profiles, **initial}.items()}
    for name in profiles:
        # With the initial values written in, a state in a profile would pass for its value at the start.
        for state in sorted(names(limited[name]) & model.states.keys()):
            message = f"A profile cannot use the state {state}. Move {name} to [terms], which can."
            raise InputError(message, fields[name])
    given = {name: with_quadratures(expr, fields[name]) for name, expr in write_out(limited, fields).items()}
    for name, expr in given.items():
        allowed = {"a", "a2", "t"} if name in profiles else {"a", "t"} if model.states[name].axis else {"t"}
        check_given(model, expr, fields[name], allowed)

    profiles = {name: given[name] for name in profiles}
    terms = {name: substitute(model.expand(expr), profiles) for name, expr in model.terms.items()}
    in_place = terms | profiles
    for field, expr, axis_name, has_age in _equations(model):
        try:
            _check_place(model, substitute(expr, in_place), field, axis_name, has_age)
        except InputError as error:
            raise _traced(model, error, expr, terms, axis_name, has_age) from None
    return profiles, {name: given[name] for name in initial} | histories(model, given)


def _check_delays(model: Model) -> None:
    if len({past for _, past in model.delays}) > MAX_DELAYS:
        message = f"The model has more than {MAX_DELAYS} delayed formulas, which is the limit."
        raise LimitError(f"{message} Delay a sum in place of its parts.", model.delays[MAX_DELAYS][0])
    for field, past in model.delays:
        check_of_parameters(model, past.delay, field, f"In {field}: the delay of past")
        if past.history is not None:
            check_of_parameters(model, past.history, field, f"In {field}: the history of past", {"t"})
        elif any(isinstance(over, OverAxis) and over.op == "mix" for over in operators_in(past.body)):
            message = f"In {field}: past() cannot take its history from a formula with mix()."
            raise InputError(f"{message} State the history, as in past(x, tau, 0).", field)


def _traced(
    model: Model, error: InputError, expr: Expr, terms: Mapping[str, Expr], axis: str | None, has_age: bool
) -> InputError:
    """Moves an error to the innermost term that causes it, since that is the line to mend."""
    for name in sorted(names(expr) & terms.keys()):
        try:
            _check_place(model, terms[name], error.field or "", axis, has_age)
        except InputError as own:
            if own.message == error.message:
                field = f"terms.{name}"
                inner = _traced(model, error, model.terms[name], terms, axis, has_age)
                place = f"In {error.field}:", f"In {field}, as used by {error.field}:"
                return InputError(error.message.replace(*place), field) if inner is error else inner
    return error


def _equations(model: Model) -> Iterator[tuple[str, Expr, str | None, bool]]:
    for name, state in model.states.items():
        yield f"states.{name}.rate", state.rate, state.axis, state.axis is not None
        yield f"states.{name}.boundary", state.boundary, None, True
    for name, output in model.outputs.items():
        yield f"outputs.{name}", output, None, False


def check_of_parameters(
    model: Model, expr: Expr, field: str, what: str = "", allowed: Collection[str] = ()
) -> None:
    """`expr` may use only parameters and the `allowed` variables."""
    check_given(model, expr, field, set(allowed), what)
    for name in sorted(names(expr) & model.profiles.keys()):
        raise InputError(f"{what or field} cannot use the profile {name}. Move {name} to [terms].", field)


def check_given(model: Model, expr: Expr, field: str, allowed: set[str], what: str = "") -> None:
    """`expr` must be known before a run starts."""
    calls = [node.op for node in walk(expr) if isinstance(node, Apply)]
    banned = sorted(names(expr) & model.states.keys()) + sorted(variables(expr) - allowed)
    banned += [f"{op}()" for op in calls if op in (*NONLOCAL, "new", "past")]
    if banned:
        uses = ", ".join(["numbers", *sorted(allowed)])
        remedy = f"Write it with {uses} and parameters."
        if banned[0] == "a" and field.endswith(".initial"):
            remedy = 'Give the state an axis with age = "...", or put that part inside integral(...).'
        raise InputError(f"{what or field} cannot use {banned[0]}. {remedy}", field)


def _check_place(model: Model, expr: Expr, field: str, axis: str | None, has_age: bool) -> None:
    """`expr` stands where the densities on `axis` have a value, and `a` has one if `has_age`."""
    if isinstance(expr, Name) and expr.name in model.states:
        home = model.states[expr.name].axis
        if home not in (None, axis):
            message = (
                f"In {field}: {expr.name} is a density on the axis '{home}'. Write integral({expr.name})"
            )
            raise InputError(f"{message} for its total.", field)
    elif not isinstance(expr, Apply):
        if "a2" in variables(expr):
            raise InputError(
                f"In {field}: a2, or a contact matrix, belongs in the kernel of mix(K, f).", field
            )
        if "a" in variables(expr) and not has_age:
            message = f"In {field}: there is no age here, yet it uses a or an age profile."
            raise InputError(f"{message} Put that part inside integral(...).", field)
    elif isinstance(operator := operator_of(expr), OverAxis):
        _check_nonlocal(model, operator, field, axis)
    elif past := past_of(expr):
        _check_past(model, past, field)
    else:
        if expr.op in DISTRIBUTIONS:
            check_given(model, expr, field, {"a", "a2", "t"}, f"In {field}: {expr.op}()")
        for arg in expr.args:
            _check_place(model, arg, field, axis, has_age)


def _check_past(model: Model, past: Past, field: str) -> None:
    for axis in sorted(model.local_axes(past.body)):
        raise InputError(
            f"In {field}: past() takes a formula that does not vary with age, and this one is a density "
            f"on the axis '{axis}'. Delay its total, as in past(integral(f), tau).",
            field,
        )
    _check_place(model, past.body, field, None, False)


def _check_nonlocal(model: Model, operator: OverAxis, field: str, outer_axis: str | None) -> None:
    axis = model.axis_of(operator.body)
    if axis is None:
        raise InputError(
            f"In {field}: {operator.op}() needs densities from exactly one age axis inside it.", field
        )
    _check_place(model, operator.body, field, axis, True)
    if operator.op == "outflow" and model.axes[axis].is_open:
        raise InputError(f"In {field}: nobody leaves the open axis '{axis}'. Set tail = \"closed\".", field)
    if operator.op == "mix":
        check_given(model, operator.kernel, field, {"a", "a2", "t"}, f"In {field}: the kernel of mix")
        if axis != outer_axis:
            message = f"In {field}: mix() gives a function of age on the axis '{axis}'."
            raise InputError(f"{message} Use it in the rate of a density there, or in an integral.", field)
    for limit in operator.limits:
        check_given(model, limit, field, {"t"}, f"In {field}: a limit of integral")

"""The JSON of `--json` and of `/api/v1`. Its keys are public: add to them, but never rename or remove one."""

from typing import TYPE_CHECKING, Any

from models.model import Model
from models.outputs import output_names

if TYPE_CHECKING:  # listing the models should not wait for the solvers to load
    from solvers import Run
    from solvers.steady.results import Analysis
    from solvers.sweeps.measurement import Measurements
    from solvers.sweeps.ranges import Points


def model_summary(name: str, model: Model) -> dict[str, Any]:
    file = model.file
    return {
        "id": name,
        "title": file.title,
        "summary": file.summary,
        "citation": file.citation.text if file.citation else None,
        "time_unit": file.time_unit,
        "t_end": file.t_end,
        "parameters": {
            name: parameter.model_dump(include={"value", "domain", "unit", "label", "source"})
            for name, parameter in model.parameters.items()
        },
        "profiles": {name: profile.formula for name, profile in file.profiles.items()},
        "states": {
            name: state.model_dump(include={"age", "infected", "label"})
            for name, state in file.states.items()
        },
        "outputs": output_names(model),
        "presets": {name: preset.label for name, preset in file.presets.items()},
    }


def run_summary(run: "Run") -> dict[str, Any]:
    return {
        "t": run.t,
        "series": run.series,
        "outputs": run.outputs,
        "cumulative": run.cumulative,
        "error_estimate": run.error_estimate,
        "solve_seconds": run.solve_seconds,
        "notes": run.notes,
        "trusted_until": run.trusted_until,
    }


def analysis_summary(analysis: "Analysis") -> dict[str, Any]:
    return {
        "r0": analysis.r0,
        "r0_is_threshold": analysis.r0_is_threshold,
        "r0_routes": analysis.r0_routes,
        "growth_rate": analysis.growth_rate,
        "population_growth_rate": analysis.population_growth_rate,
        "in_shares": analysis.in_shares,
        "periodic": analysis.periodic and vars(analysis.periodic),
        "equilibria": [
            {
                "kind": state.kind,
                "values": state.values,
                "outputs": state.outputs,
                "population_growth_rate": state.population_growth_rate,
                "stable": state.stable,
                "invaded_by": state.invaded_by,
                "eigenvalues": [[root.real, root.imag] for root in state.eigenvalues],
            }
            for state in analysis.equilibria
        ],
        "error_estimate": analysis.error_estimate,
        "notes": analysis.notes,
    }


def sweep_summary(points: "Points", found: "Measurements") -> dict[str, Any]:
    gaps = [{"index": index, "reason": reason} for index, reason in found.gaps.items()]
    return {"parameters": points, "outputs": found.values, "gaps": gaps}

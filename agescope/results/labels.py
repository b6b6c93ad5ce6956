"""What an output is called on a page. The first page needs this, so it imports no solver."""

from models.outputs import Subject, model_in, pulse_entries

_PULSE_OUTPUTS = {"moved": "moved so far", "rate": "rate of moving"}


def output_label(subject: Subject, name: str) -> str:
    """The file's label for an output, or else words for it."""
    model = model_in(subject)
    if (entry := model.file.outputs.get(name)) and entry.label:
        return entry.label
    moved, _, kind = name.rpartition("_")
    if not entry and kind in _PULSE_OUTPUTS and (pulse := pulse_entries(subject).get(moved)):
        return f"{pulse.label or moved}, {_PULSE_OUTPUTS[kind]}"
    state = name.removesuffix("_outflow")
    if not entry and state in model.file.states:
        return f"{model.file.states[state].label or state}, leaving at the last age"
    return name.capitalize() if name in ("incidence", "prevalence") else name

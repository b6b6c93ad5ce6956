"""Scenario files: JSON that holds the model's text, so that its numbers never depend on a catalogue."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Any

from models.catalog import built_in, is_built_in
from models.errors import InputError, LimitError
from models.model_file.decoding import decode_text, warn_of_code_page
from models.problem import model_of
from models.scenarios.scenario import SCENARIO_FORMAT, Scenario, read_scenario

MAX_SCENARIO_BYTES = 8_000_000

_LIST_OF_NUMBERS = re.compile(r"\[\n[-+.,e\d\s]+\]")
# What stands where the parser stops, and what that means.
_FAULTS = (
    (r"//|/\*|#", "it has a comment, which JSON does not allow. Remove the comment."),
    (r",\s*[}\]]", "a comma follows the last entry. Remove it."),
    (r"['“”‘’„]", 'it has single or curly quotes. Use straight double ones (").'),
    (r"(True|False|None)\b", "it has Python's words. Write true, false or null."),
    (r"-?\.\d", "a number lacks a digit before its decimal point. Write it as in 0.5."),
)


def scenario_file_text(scenario: Scenario) -> str:
    return json_text(scenario_content(scenario))


def scenario_content(scenario: Scenario) -> dict[str, Any]:
    """Every key is written, defaults too, since a later version may have other defaults."""
    return scenario.model_dump(mode="json", exclude={"model_text"}) | {"model_text": model_of(scenario).text}


def json_text(content: dict[str, Any]) -> str:
    """Indented, but with each list of numbers on one line."""
    text = json.dumps(content, indent=2, ensure_ascii=False)
    return _LIST_OF_NUMBERS.sub(lambda numbers: json.dumps(json.loads(numbers[0])), text) + "\n"


def read_scenario_file(content: bytes) -> Scenario:
    if len(content) > MAX_SCENARIO_BYTES:
        raise LimitError(
            f"A scenario file may hold {MAX_SCENARIO_BYTES // 10**6} MB. Check that this is one."
        )
    text = decode_text(content, "scenario file")
    if not text.lstrip().startswith(("{", "//", "/*", "#")):
        example = f'{{"format": {SCENARIO_FORMAT}, "model": "sirs-waning"}}'
        raise InputError(f"This is not a scenario file, which is a JSON object such as {example}.")
    return with_catalogue_id(read_scenario(load_json(text, "scenario")))


def with_catalogue_id(scenario: Scenario) -> Scenario:
    """While a saved model's text is still the catalogue's, the id stands for it."""
    name = scenario.model
    if name is not None and is_built_in(name) and scenario.model_text == built_in(name).text:
        return scenario.model_copy(update={"model_text": None})
    return scenario


def load_scenario(path: str | Path) -> Scenario:
    """Never call this with text from a web request."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_SCENARIO_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the scenario file {path}: {error.strerror}. Check the path.") from None
    scenario = read_scenario_file(content)
    warn_of_code_page(content, f"scenario file {path}")
    return scenario


def load_json(text: str, kind: str) -> Any:
    """`kind` is what the file holds, for messages."""
    try:
        content = json.loads(text, object_pairs_hook=partial(_without_repeats, kind))
        json.dumps(content, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise _explained(error, kind) from None
    except (RecursionError, ValueError):
        raise InputError(f"The {kind} file is damaged. Save the {kind} again.") from None
    return content


def _explained(error: json.JSONDecodeError, kind: str) -> InputError:
    rest, before = error.doc[error.pos : error.pos + 100], error.doc[: error.pos].rstrip()
    if before.endswith(",") and rest.startswith(("}", "]")):  # some Pythons point past the comma
        rest, before = f",{rest}", before[:-1]
        error.lineno = before.count("\n") + 1
    fallback = f"{error.msg.lower().removesuffix(' at')}. Check commas and quotes."
    cause = next((cause for looks, cause in _FAULTS if re.match(looks, rest)), fallback)
    return InputError(f"The {kind} is not valid JSON: {cause}", line=error.lineno)


def _without_repeats(kind: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"The {kind} file gives {key[:60]!r} twice. Keep one.")
        table[key] = value
    return table

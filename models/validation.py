"""Turns pydantic's findings into one plain message."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from models.errors import InputError, suggest


def plain_error(error: ValidationError, schema: type[BaseModel]) -> InputError:
    # A misspelt key also leaves the right one missing; the misspelling is the one to report.
    found = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    path = [str(part)[:60] for part in found["loc"]]
    field = ".".join(path)
    place = f" in {'.'.join(path[:-1])}" if len(path) > 1 else ""
    if found["type"] == "extra_forbidden":
        return InputError(
            f"Unknown key '{path[-1]}'{place}. {suggest(path[-1], _keys(schema, path[:-1]))}", field
        )
    if found["type"] == "missing":
        return InputError(f"The key '{path[-1]}' is missing{place}. Add it.", field)
    reason = found["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    return InputError(f"{field or 'The content'} is not valid: {reason}.", field or None)


def _keys(schema: type[BaseModel], path: list[str]) -> list[str]:
    """The keys allowed in the table at `path`."""
    tables = [schema]
    for part in path:
        fields = [table.model_fields[part] for table in tables if part in table.model_fields]
        tables = [inner for field in fields for inner in _tables(field.annotation)] or tables
    return [field.alias or name for table in tables for name, field in table.model_fields.items()]


def _tables(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables(argument)

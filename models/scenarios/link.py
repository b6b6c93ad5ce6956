"""A scenario as the query and fragment of a link (format 1).

    ?model=hbv-age&p=0.4&view.tab=map&format=1#packed=<base64url of deflated JSON>

The query holds the short things in the clear. A parameter named like one of the link's own keys
is written `set.<name>`, and a page's own state `view.<name>`. Profiles, initial values, schedules,
pulses and a model's text are packed into the fragment, which no server or proxy sees or limits.
`assets/core/link.js` writes the same format.
"""

import base64
import json
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from models.errors import InputError, LimitError
from models.scenarios.scenario import Scenario

FORMAT = 1
MAX_PACKED_CHARACTERS = 16_000
_MAX_UNPACKED_BYTES = 2_000_000
_TEXTS = ("model", "preset", "start", "name")
_NUMBERS = ("t_end", "tolerance")
_PACKED = ("model_text", "profiles", "initial", "schedules", "pulses")
_RESERVED = (*_TEXTS, *_NUMBERS, "format")
# What mail programs and social sites append to the links that pass through them.
_TRACKERS = ("utm_", "fbclid", "gclid", "msclkid", "mc_cid", "mc_eid")


@dataclass(frozen=True)
class Link:
    """What could be read: a scenario's JSON, not yet validated, and a sentence on each part left out."""

    fields: dict[str, Any]
    view: dict[str, str]
    complaints: tuple[str, ...]


def encode(scenario: Scenario | None, view: Mapping[str, str] | None = None) -> str:
    """The end of a link, from the `?` on. Raises LimitError if the scenario is too large for one."""
    fields = scenario.model_dump(mode="json", exclude_defaults=True) if scenario else {}
    pairs = [(key, fields[key]) for key in _TEXTS if key in fields]
    for name, value in fields.get("parameters", {}).items():
        clashes = name in _RESERVED or name.startswith(_TRACKERS)
        pairs.append((f"set.{name}" if clashes else name, _spell(value)))
    pairs += [(key, _spell(fields[key])) for key in _NUMBERS if key in fields]
    pairs += [(f"view.{key}", value) for key, value in (view or {}).items()]
    if scenario:
        pairs.append(("format", FORMAT))
    # In full, since a table's `kind` is a default that the reader needs.
    bulky = scenario and scenario.model_dump(mode="json", include=fields.keys() & _PACKED)
    return (f"?{urlencode(pairs, safe=',:')}" if pairs else "") + (f"#packed={_pack(bulky)}" if bulky else "")


def decode(link: str) -> Link:
    """Read a whole address, or its end, keeping every part that can be read."""
    parts = urlsplit(link)
    fields: dict[str, Any] = {}
    view: dict[str, str] = {}
    complaints = []
    pairs = parse_qsl(parts.query, keep_blank_values=True)
    pairs += [("#packed", text) for key, text in parse_qsl(parts.fragment) if key == "packed"]
    for key, text in pairs:
        try:
            if key.startswith("view."):
                view[key.removeprefix("view.")] = text
            elif not key.startswith(_TRACKERS):
                _read_field(fields, key, text)
        except InputError as error:
            complaints.append(str(error))
    return Link(fields, view, tuple(complaints))


def _read_field(fields: dict[str, Any], key: str, text: str) -> None:
    if key == "format":
        if text != str(FORMAT):
            raise InputError(
                f"The link has format {text[:20]!r}, but this AgeScope knows only format {FORMAT}: "
                "check the values, or update AgeScope."
            )
    elif key == "#packed":
        fields.update(_unpack(text))
    elif key in _TEXTS:
        fields[key] = text
    elif key in _NUMBERS:
        fields[key] = _number(key, text)
    else:
        name = key.removeprefix("set.")
        value = _number(name, text)
        fields.setdefault("parameters", {})[name] = value


def _spell(value: float) -> str:
    return repr(value).removesuffix(".0")


def _number(name: str, text: str) -> float:
    try:
        value = float(text.replace("e ", "e+"))  # in a typed link, the + of 1e+3 reads as a space
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(
            f"The link's {name[:40]} = {text[:40]!r} is not a finite number, so it was left out."
        )
    return value


def _pack(fields: dict[str, Any]) -> str:
    deflated = zlib.compress(json.dumps(fields, separators=(",", ":")).encode(), 9)
    text = base64.urlsafe_b64encode(deflated).decode().rstrip("=")
    if len(text) > MAX_PACKED_CHARACTERS:
        raise LimitError(
            f"The scenario packs into {len(text):,} characters, and a link holds "
            f"{MAX_PACKED_CHARACTERS:,}. Share it as a scenario file instead."
        )
    return text


def _unpack(text: str) -> dict[str, Any]:
    try:
        deflated = base64.urlsafe_b64decode(text + "==")
        fields = json.loads(zlib.decompressobj().decompress(deflated, _MAX_UNPACKED_BYTES))
        return {key: fields[key] for key in _PACKED if key in fields.keys()}  # noqa: SIM118
    except (ValueError, zlib.error, AttributeError, RecursionError):
        raise InputError(
            "The packed part of the link (its model text, profiles and interventions) is damaged, "
            "so it was left out. Check that the whole link was copied."
        ) from None

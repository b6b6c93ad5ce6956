"""Defaults of an operating system that would break the dashboard, and their remedies."""

import mimetypes
import sys
from contextlib import suppress

_OPEN_FILES = 10_240  # the most that macOS allows a process to ask for
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def allow_open_files() -> None:
    """Raise the soft limit, which is 256 on macOS. A class keeps up to six connections a student."""
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def set_media_types() -> None:
    """Python reads them from Windows' registry, which may call a script plain text. No browser runs that."""
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)

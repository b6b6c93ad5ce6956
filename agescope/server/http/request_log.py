"""The server's log, and its line for a request."""

import logging
import time

from agescope.server.settings import settings

log = logging.getLogger("agescope")

_SLOW_SECONDS = 1.0


def start() -> None:
    if not log.handlers:
        handler = logging.StreamHandler()
        layout = "[%(asctime)s] [%(process)d] [%(levelname)s] %(message)s"  # gunicorn's own
        handler.setFormatter(logging.Formatter(layout, "%Y-%m-%d %H:%M:%S %z"))
        log.addHandler(handler)
    log.setLevel(settings().log_level.upper())


def write(address: str | None, method: str, path: str, status: int, outcome: str, received: float) -> None:
    """One line at the debug level; for what is slow, or refused by a limit, at the info level.

    `outcome` is the kind of a refusal or the source of a result. `received` is by `time.perf_counter`.
    """
    seconds = time.perf_counter() - received
    level = logging.INFO if seconds > _SLOW_SECONDS or outcome in ("limit", "busy") else logging.DEBUG
    log.log(level, "%a %s %a %d %s %.0f ms", address, method, path[:200], status, outcome, seconds * 1000)

"""What a worker loads before anybody asks for it: first what the first picture needs, and later the rest."""

import functools
import gc
import sys
import threading
import time

from agescope.server.http.routing import data_routes
from agescope.server.settings import settings
from agescope.server.workers import preparation
from agescope.server.workers.pools import heavy_pool

_FIRST_VISIT_SECONDS = 4
"""How long the cores are left to whoever started the server and is now opening a page."""


@functools.cache
def start() -> None:
    """Call this in a worker, since threads do not survive a fork. Later calls do nothing."""
    if settings().prepare:
        preparation.announce_catalog()
        threading.Thread(target=_load_the_rest, name="warm-up", daemon=True).start()


def _load_the_rest() -> None:
    # A request takes the GIL back several times, and would wait 5 ms each time for a thread that imports.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(usual / 20)
    preparation.await_shared_kernels()
    sys.setswitchinterval(usual)
    time.sleep(_FIRST_VISIT_SECONDS)
    heavy_pool().warm_up()
    data_routes.import_all()
    gc.freeze()
    preparation.prepare_catalog()

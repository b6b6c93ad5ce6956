"""Serves the application: with gunicorn, or with waitress on Windows, where gunicorn does not run."""

import gc
import socket
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from wsgiref.types import WSGIApplication

from agescope.server.http import static_files
from agescope.server.settings import Settings, settings
from models.errors import InputError


def serve(load: Callable[[], WSGIApplication]) -> None:
    """Serve what `load` returns, until a signal ends it."""
    chosen = settings()
    listener = _listen(chosen.host, chosen.port)
    gc.disable()  # importing makes many objects and little garbage
    with ThreadPoolExecutor(1) as other_core:
        other_core.submit(static_files.compress_large_scripts)
        application = load()
    # The collector then never walks the libraries' objects: no long pauses, and their pages stay shared.
    gc.freeze()
    gc.enable()
    host = f"[{chosen.host}]" if ":" in chosen.host else chosen.host
    print(f"AgeScope is at http://{host}:{listener.getsockname()[1]}{chosen.url_prefix}", flush=True)
    if sys.platform == "win32":
        _serve_with_waitress(application, listener, chosen)
    else:
        _serve_with_gunicorn(application, listener, chosen)


def _listen(host: str, port: int) -> socket.socket:
    """Binding first turns a taken port into one message, before the seconds that loading takes."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0].lower()
        raise InputError(
            f"Cannot listen on {host}:{port}: {cause}. Choose another --host or --port."
        ) from None


def _serve_with_waitress(application: WSGIApplication, listener: socket.socket, chosen: Settings) -> None:
    import waitress

    from agescope.server.workers import warm_up

    warm_up.start()
    waitress.serve(
        application,
        sockets=[listener],
        threads=chosen.threads,
        connection_limit=500,  # a browser keeps six, and on Windows `select` can watch 512 sockets
        clear_untrusted_proxy_headers=False,  # the application decides, by AGESCOPE_PROXIES
    )


def _serve_with_gunicorn(application: WSGIApplication, listener: socket.socket, chosen: Settings) -> None:
    from gunicorn.app.base import BaseApplication

    from agescope.server.http import gunicorn_worker
    from agescope.server.workers import warm_up

    options: dict[str, Any] = {
        "bind": f"fd://{listener.detach()}",
        "workers": chosen.workers,
        "worker_class": "agescope.server.http.gunicorn_worker.Worker",
        "pre_fork": gunicorn_worker.assign_seat,
        "threads": chosen.threads,
        "preload_app": True,
        "control_socket_disable": True,
        "keepalive": 75,
        "graceful_timeout": 8,  # inside the ten seconds that Docker allows
        "limit_request_line": 0,  # a link may carry a whole model
        "limit_request_field_size": 65536,
        "loglevel": chosen.log_level,
        "proc_name": "agescope",
        "post_worker_init": lambda worker: warm_up.start(),
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> WSGIApplication:
            return application

    Server().run()

"""Real daemons on loopback ports."""

import re
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

SHIPPED = Path(__file__).parents[3] / "deploy" / "nginx.conf"


class Daemon:
    def __init__(self, command, port, wait_until):
        self.command, self.port, self._wait_until = [str(part) for part in command], port, wait_until
        self.start()

    def start(self):
        self._process = subprocess.Popen(self.command, stdout=subprocess.DEVNULL)
        self._wait_until(self._listens, self.command[0])

    def _listens(self):
        assert self._process.poll() is None
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True

    def stop(self):
        self._process.terminate()
        self._process.wait()


@pytest.fixture(scope="module")
def start_daemon(program, wait_until):
    daemons = []

    def start(name, port, *options):
        daemons.append(Daemon([program(name), *options], port, wait_until))
        return daemons[-1]

    yield start
    for daemon in daemons:
        daemon.stop()


@pytest.fixture(scope="module")
def start_nginx(start_daemon, free_port, tmp_path_factory):
    """`start_nginx(resolver="...")` serves the shipped site with other values for some directives."""

    def start(before="", *, resolver, **directives):
        port, folder, site = free_port(), tmp_path_factory.mktemp("nginx"), SHIPPED.read_text()
        for name, value in {"listen": f"127.0.0.1:{port}", "resolver": resolver, **directives}.items():
            site, count = re.subn(rf"(?m)^ *{name} .*;", f"{name} {value};" if value else "", site)
            assert count == 1, name
        uses = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        scratch = "".join(f"{use}_temp_path {use};" for use in uses)
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid nginx.pid; events {{}} "
            f"http {{ access_log off; {scratch} {before}\n{site} }}"
        )
        start_daemon("nginx", port, "-p", folder, "-c", "nginx.conf", "-e", "stderr")
        return f"http://127.0.0.1:{port}"

    return start

"""A headless Firefox, driven through Marionette: its own protocol of length-prefixed JSON on a local port."""

import json
import socket
import subprocess
import time
from contextlib import contextmanager

from benchmarks.local_server import PATIENCE, free_port


class Firefox:
    def __init__(self, connection):
        self._stream = connection.makefile("rwb")
        self._receive()  # its greeting
        self.command("WebDriver:NewSession")
        self.command("WebDriver:SetTimeouts", script=1000 * PATIENCE)

    def _receive(self):
        digits = b""
        while (byte := self._stream.read(1)) != b":":
            assert byte, "Firefox closed the connection."
            digits += byte
        return json.loads(self._stream.read(int(digits)))

    def command(self, name, **parameters):
        message = json.dumps([0, 1, name, parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, result = self._receive()
        assert not error, error
        return result

    def evaluate(self, function, *arguments):
        """What a JavaScript function returns or resolves to in the page."""
        script = f"return ({function})(...arguments)"
        return self.command("WebDriver:ExecuteScript", script=script, args=arguments)["value"]


def _connect(port, process):
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return socket.create_connection(("127.0.0.1", port), PATIENCE)
        except ConnectionRefusedError:
            time.sleep(0.1)
    raise RuntimeError("Firefox did not start.")


@contextmanager
def launched(executable, profile):
    port = free_port()
    preferences = {"marionette.port": port, "network.dns.disabled": True}  # so it reaches no other machine
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    command = [executable, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            with _connect(port, process) as connection:
                yield Firefox(connection)
        finally:
            process.terminate()

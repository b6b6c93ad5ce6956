"""`agescope serve` for a notebook: it stops when the process that started it is gone, even if killed."""

import os
import signal
import threading
import time

from agescope.cli.main import main

_POLL_SECONDS = 0.5


def _stop_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_stop_when_orphaned, args=(os.getppid(),), daemon=True).start()
    main(["serve"])

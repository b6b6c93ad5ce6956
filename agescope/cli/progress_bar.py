"""A progress bar on standard error, shown only in a terminal so that pipes and logs stay clean."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from rich.console import Console
from rich.progress import Progress

_PATIENCE_SECONDS = 0.5


@contextmanager
def progress_bar(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yields a function that is told how much of `total` is done."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def run_progress() -> Iterator[None]:
    """Shows a bar for a run inside this context, once it has lasted long enough to be waited for."""
    from solvers.simulation import progress

    shown_from = time.perf_counter() + _PATIENCE_SECONDS
    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(progress_bar("Solving", 1.0)))
        before = progress.set(lambda share: bar()(share) if time.perf_counter() > shown_from else None)
        stack.callback(progress.reset, before)
        yield

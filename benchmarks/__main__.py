"""Runs every benchmark, or those named, and prints one table: `python -m benchmarks [NAME]...`.

A benchmark is a module of this folder that defines `measure()`. Each runs in a fresh process, so that what
one has loaded or compiled cannot speed up or slow down the next.
"""

import importlib
import multiprocessing
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import agescope.blas_threads  # noqa: F401
from benchmarks.report import Row, table


def main(asked: list[str]) -> int:
    modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    known = [path.stem for path in modules if re.search(r"^def measure\(\)", path.read_text("utf-8"), re.M)]
    if unknown := set(asked) - set(known):
        print(
            f"There is no benchmark '{unknown.pop()}'. The choices are {', '.join(known)}.", file=sys.stderr
        )
        return 2
    rows, failed = [], False
    for name in asked or known:
        print(f"Measuring {name}...", file=sys.stderr, flush=True)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            try:
                rows += process.submit(importlib.import_module(f"benchmarks.{name}").measure).result()
            except Exception as error:
                rows.append(Row(name, f"failed: {error!r}"[:120], met=False))
                failed = True
    print(table(rows))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

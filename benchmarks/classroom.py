"""A class of sixty on one server with two workers, over loopback.

Each client does what the Explore page does during a drag. It asks for the picture of each change, and with it
for R0 and the equilibrium, unless those were slow the last time. Then, and always in release 1.0, it asks for
them once the picture has come, with one such request in flight and the newest values winning.

Latency is counted from when a change was due, so a server that falls behind cannot hide it. Every change has
a value of its own, so the cache never helps. The lone client makes the same mixture of changes, one at a
time. The clients run on the same two cores as the server.

A move's processor time is that of all the server's processes, over the same moves as release 1.0 is given.
"""

import asyncio
import json
import os
import random
import subprocess
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import solvers
from agescope.server.http import frames
from benchmarks import first_release
from benchmarks.local_server import LocalServer, cache_folder
from benchmarks.report import Row, table
from models.catalog import catalog

STUDENTS, CHANGES_A_SECOND, SECONDS, WORKERS = 60, 2, 60, 2
_LONE_CHANGES = 400
_ROUNDS, _MOVES_A_ROUND = 5, 100
_QUICK_SECONDS = 0.03  # as in assets/core/live.js
_SURFACES = {"hbv-age": ("omega", "p"), "typhoid-treatment": ("sigma", "beta2")}
_MEGABYTE = 1e6


@dataclass
class Tally:
    pictures: list[float] = field(default_factory=list)
    """Seconds from each change to its picture."""
    analyses: list[float] = field(default_factory=list)
    """And to R0 and the equilibrium, for that change or a later one."""
    answers: Counter[str] = field(default_factory=Counter)
    """By where each came from, or by the kind of its refusal."""
    surfaces: int = 0

    @property
    def errors(self) -> int:
        return sum(count for kind, count in self.answers.items() if kind not in ("computed", "hit", "shared"))


class Connection:
    """HTTP/1.1 by hand: a client library would take a good part of the cores that it is measuring."""

    def __init__(self, port: int, tally: Tally) -> None:
        self._port, self._tally = port, tally
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def post(self, route: str, request: dict[str, Any]) -> bytes | None:
        reader, writer = self._streams = self._streams or await asyncio.open_connection(
            "127.0.0.1", self._port
        )
        body = json.dumps(request).encode()
        writer.write(
            f"POST /_data/{route} HTTP/1.1\r\nHost: bench\r\nContent-Length: {len(body)}\r\n\r\n".encode()
            + body
        )
        lines = (await reader.readuntil(b"\r\n\r\n")).decode().lower().splitlines()[1:-1]
        headers = dict(line.split(": ", 1) for line in lines)
        answer = await reader.readexactly(int(headers["content-length"]))
        is_frame = headers["content-type"] == frames.MEDIA_TYPE
        self._tally.answers[headers["x-cache"] if is_frame else json.loads(answer)["error"]["kind"]] += 1
        return answer if is_frame else None


class Student:
    def __init__(self, port: int, tally: Tally, seed: int, combines: bool = True) -> None:
        """`combines` is False for release 1.0, which cannot send R0 with a run."""
        self._runs, self._steady = Connection(port, tally), Connection(port, tally)
        self._unanalysed: list[tuple[float, dict[str, Any]]] = []
        self._analysing: asyncio.Task[None] | None = None
        self._tally, self._random = tally, random.Random(seed)
        self._combines = combines
        self._slow_models: set[str] = set()

    async def move_a_slider(self, model: str, due: float) -> None:
        """Any slider, to anywhere on its track."""
        sliders = [item for item in catalog()[model].parameters.items() if item[1].domain != "switch"]
        name, parameter = self._random.choice(sliders)
        (low, high), share = parameter.slider_range(), self._random.random()
        value = low * (high / low) ** share if parameter.scale == "log" else low + share * (high - low)
        scenario = {"model": model, "parameters": {name: value}}
        request: dict[str, Any] = {"scenario": scenario, "detail": "preview"}
        is_analysing = self._analysing is not None and not self._analysing.done()
        if self._combines and model not in self._slow_models and not is_analysing:
            request["also"] = ["steady"]
        frame = await self._runs.post("explore/run", request)
        self._tally.pictures.append(time.perf_counter() - due)
        if frame and "also" in request and (steady := frames.decode(frame)["also"].get("steady")):
            self._tally.analyses.append(self._tally.pictures[-1])
            self._note_cost(model, steady)
            return
        self._unanalysed.append((due, scenario))
        if self._analysing is None or self._analysing.done():
            self._analysing = asyncio.create_task(self._analyse())

    async def _analyse(self) -> None:
        while changes := self._unanalysed:
            self._unanalysed, scenario = [], changes[-1][1]
            frame = await self._steady.post("explore/steady", {"scenario": scenario, "eigenvalues": False})
            self._tally.analyses += [time.perf_counter() - due for due, _ in changes]
            if frame and self._combines:
                self._note_cost(scenario["model"], frames.decode(frame))

    def _note_cost(self, model: str, steady: dict[str, Any]) -> None:
        (self._slow_models.add if steady["seconds"] > _QUICK_SECONDS else self._slow_models.discard)(model)

    async def catch_up(self) -> None:
        if self._analysing:
            await self._analysing

    async def attend(self, model: str, start: float, seconds: int) -> None:
        for turn in range(seconds * CHANGES_A_SECOND):
            if time.perf_counter() > start + 1.25 * seconds:
                break  # the server is far behind, as the latencies so far show
            # At any moment of each half second: a real class is not in step, and does not queue politely.
            due = start + (turn + self._random.random()) / CHANGES_A_SECOND
            await asyncio.sleep(due - time.perf_counter())
            await self.move_a_slider(model, due)
        await self.catch_up()


async def _alone(port: int, seed: int, changes: int, models: list[str], combines: bool = True) -> Tally:
    tally = Tally()
    student = Student(port, tally, seed, combines)
    for turn in range(changes):
        await student.move_a_slider(models[turn % len(models)], time.perf_counter())
        await student.catch_up()
        await asyncio.sleep(0.005)
    return tally


async def _stream_surfaces(port: int, tally: Tally, model: str, until: float) -> None:
    connection = Connection(port, tally)
    axes = [{"name": name, "count": 100} for name in _SURFACES[model]]
    while time.perf_counter() < until:
        # A name of its own keeps each surface out of the cache.
        request = {"scenario": {"model": model, "name": str(time.time())}, "axes": axes, "quantities": ["r0"]}
        start = 0
        while start < 100 * 100 and time.perf_counter() < until:
            if chunk := await connection.post("sweeps/grid", request | {"start": start}):
                start = frames.decode(chunk)["stop"]
        tally.surfaces += start == 100 * 100


async def _together(port: int, seconds: int) -> Tally:
    tally, models, start = Tally(), list(catalog()), time.perf_counter()
    await asyncio.gather(
        *(
            Student(port, tally, seconds * STUDENTS + n).attend(models[n % len(models)], start, seconds)
            for n in range(STUDENTS)
        ),
        *(_stream_surfaces(port, tally, model, start + seconds) for model in _SURFACES),
    )
    return tally


async def _all_alike(port: int) -> Tally:
    tally, request = Tally(), {"scenario": {"model": "hbv-age", "tolerance": 1e-5}}
    await asyncio.gather(*(Connection(port, tally).post("explore/run", request) for _ in range(STUDENTS)))
    return tally


async def _warm_up(port: int) -> None:
    """Until every worker has loaded every model, run its heavy pool, and started all its threads."""
    await asyncio.gather(*(_alone(port, -1000 - seed, 50, list(catalog())) for seed in range(8)))
    until = time.perf_counter() + 3
    await asyncio.gather(*(_stream_surfaces(port, Tally(), model, until) for model in [*_SURFACES] * 3))
    await _together(port, 4)


def _megabytes(server: LocalServer) -> np.ndarray:
    return np.array([psutil.Process(pid).memory_info().rss / _MEGABYTE for pid in server.worker_pids()])


def _latency(what: str, in_class: list[float], alone: list[float]) -> Row:
    crowded, lone = (1000 * float(np.percentile(seconds, 95)) for seconds in (in_class, alone))
    measured = f"{crowded / lone:.1f} ({crowded:.0f} ms, {lone:.1f} ms alone)"
    return Row(f"class of 60 over a lone client, p95 to {what}", measured, "at most 4", crowded <= 4 * lone)


def _processor_seconds(server: LocalServer) -> float:
    master = psutil.Process(server.process.pid)
    times = [process.cpu_times() for process in (master, *master.children(recursive=True))]
    return sum(each.user + each.system + each.children_user + each.children_system for each in times)


def _cost_of_a_move(scratch: Path, kernels: Path) -> Row:
    """Rounds alternate between the two servers, so that a change in the machine's speed touches both."""
    command = first_release.command(scratch)
    models = [name for name in catalog() if name in first_release.models(scratch)]
    subprocess.run([*command[:-1], "prepare"], check=True, stdout=subprocess.DEVNULL)
    with (
        LocalServer(cache_folder(scratch, kernels), prepare=0) as now,
        LocalServer(cache_folder(scratch, kernels), command, prepare=0) as before,
    ):
        seconds, errors = {now: 0.0, before: 0.0}, 0
        for turn in range(1 + _ROUNDS):
            for server in seconds:
                spent = _processor_seconds(server)
                tally = asyncio.run(_alone(server.port, turn, _MOVES_A_ROUND, models, combines=server is now))
                if turn:  # the first round loads the kernels
                    seconds[server] += _processor_seconds(server) - spent
                    errors += tally.errors
    ours, theirs = (1000 * total / (_ROUNDS * _MOVES_A_ROUND) for total in seconds.values())
    measured = f"{ours / theirs:.2f} ({ours:.1f} ms, {theirs:.1f} ms)" + f", {errors} errors" * bool(errors)
    is_met = 3 * ours <= theirs and not errors
    return Row("processor time of a move, over release 1.0's", measured, "at most 0.33", is_met)


def measure() -> list[Row]:
    for model in catalog().values():
        solvers.prepare(model)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:WORKERS])
    with tempfile.TemporaryDirectory() as scratch:
        kernels = solvers.kernel_folder() or Path(scratch, "kernels")
        move = _cost_of_a_move(Path(scratch), kernels)
        with LocalServer(cache_folder(Path(scratch), kernels), workers=WORKERS) as server:
            asyncio.run(_warm_up(server.port))
            alone = asyncio.run(_alone(server.port, 10_000, _LONE_CHANGES, list(catalog())))
            before = _megabytes(server)
            crowd = asyncio.run(_together(server.port, SECONDS))
            after = _megabytes(server)
            alike = asyncio.run(_all_alike(server.port))

    requests = crowd.answers.total()
    growth, solves = float(max(after - before)), alike.answers["computed"]
    return [
        move,
        _latency("picture", crowd.pictures, alone.pictures),
        _latency("R0 and equilibrium", crowd.analyses, alone.analyses),
        Row("errors in the class", f"{crowd.errors} of {requests:,} requests", "none", crowd.errors == 0),
        Row("100x100 R0 surfaces streamed meanwhile", str(crowd.surfaces)),
        Row(
            "solves for 60 identical requests",
            str(solves),
            "one a worker",
            solves <= WORKERS and not alike.errors,
        ),
        Row("largest worker", f"{max(after):.0f} MB", "under 400 MB", bool(max(after) < 400)),
        Row(
            f"its growth over {requests:,} requests",
            f"{growth:+.0f} MB",
            "none (within 5%)",
            bool(growth < 0.05 * max(before)),
        ),
    ]


if __name__ == "__main__":
    print(table(measure()))

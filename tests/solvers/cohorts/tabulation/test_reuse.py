"""What earlier runs left behind must never change a result."""

import numpy as np
import pytest

from models import Scenario, read_model, resolve
from models.memo import BatchMemo, Memo
from solvers import simulate

# Each parameter reaches the run by a road of its own.
MODEL = read_model("""
format = 1
t_end = 3
ages.age.to = "oldest"
profiles.K = "1 + where(a < band and a2 < band, inner, 0)"
profiles.bump = "height*exp(-((a - centre)/width)^2)"
states.y = { rate = "growth*past(y, lag) - y", initial = "y0" }
pulses.dose = { age = "dose_age", since = "since", from = "u", to = "w", share = "cover" }
pulses.round = { time = "when", from = "u", share = "where(a < reach, 0.3, 0)" }

[states.u]
age = "age"
rate = "-(bump + where(a > onset, 1, 0)*(1 + swing*sin(pace*t)))*u"
boundary = "y*where(t < closing, 1, 0.5)"
initial = "where(a < front, u0, 0)"

[states.w]
age = "age"
rate = "mix(K, u) - loss*w"

[parameters]
oldest = 2
band = 0.7
inner = 2
height = 20
centre = 1.1
width = 0.01
growth = 0.8
lag = 0.5
y0 = 1
dose_age = 0.25
since = 0.5
cover = 0.4
when = 1.5
reach = 0.9
onset = 1.5
swing = 0.5
pace = 3
closing = 2
front = 1.25
u0 = 2
loss = 1
""")
RAMP = {"loss": {"kind": "ramp", "times": [1, 2], "values": [2, 3]}}


def curves(problem):
    run = simulate(problem, np.linspace(0, problem.t_end, 9), tolerance=0.1, frames=3, bins=10)
    parts = [*run.series.values(), *run.cumulative.values(), run.densities["u"].values.ravel()]
    return np.concatenate(parts).tolist()


def afresh(problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Memo, "get", lambda self, key, function, *args: function(*args))
        patch.setattr(BatchMemo, "get", lambda self, keys, work_out: list(work_out(list(range(len(keys))))))
        return curves(resolve(problem.scenario, MODEL))


@pytest.mark.parametrize("name", MODEL.parameters)
def test_a_run_after_a_slider_moved_equals_one_with_nothing_kept(name):
    before = resolve(Scenario(), MODEL)
    old, moved = curves(before), before.with_values({name: 1.07 * before.values[name]})
    assert old != curves(moved) == afresh(moved)


@pytest.mark.parametrize(
    "change",
    [
        {"t_end": 2.5},
        {"schedules": RAMP},
        {"schedules": {"onset": {"kind": "steps", "times": [1], "values": [1.2]}}},
        {"schedules": {"u0": {"kind": "steps", "times": [0], "values": [3]}}},
        {"profiles": {"bump": "height*exp(-((a - centre/2)/width)^2)"}},
        {"initial": {"u": "where(a < front/2, u0, 0)"}},
    ],
    ids=str,
)
def test_so_does_a_run_after_another_change(change):
    old, changed = curves(resolve(Scenario(), MODEL)), resolve(Scenario(**change), MODEL)
    assert old != curves(changed) == afresh(changed)


def test_a_memo_is_bounded_and_keeps_neither_errors_nor_large_results():
    memo, calls = Memo(2, lambda found: found < 100), []

    def square(x):
        calls.append(x)
        return x**2 // (x != 0)

    assert [memo.get(x, square, x) for x in (1, 2, 1, 3, 2, 10, 10)] == [1, 4, 1, 9, 4, 100, 100]
    assert calls == [1, 2, 3, 2, 10, 10]
    for _ in range(2):
        with pytest.raises(ZeroDivisionError):
            memo.get(0, square, 0)

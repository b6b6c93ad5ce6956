import pytest

from models import Scenario, load_model, read_model, resolve
from solvers import simulate
from solvers.cohorts.codegen.generator import generate
from solvers.cohorts.compiled import own_kernels
from solvers.cohorts.stepping.time_loop import advance
from solvers.jit import kernel_sets
from solvers.jit.kernel_sets import KernelSet


@pytest.fixture
def restart(monkeypatch, tmp_path):
    """Forgets what this process has loaded, as a new start would."""

    def forget(folder=tmp_path):
        monkeypatch.setattr(kernel_sets, "kernel_folder", lambda: folder)
        monkeypatch.setattr(kernel_sets, "_loaded", set())
        monkeypatch.setattr(kernel_sets, "_verified", set())

    forget()
    return forget


def never():
    raise AssertionError("The kernel was compiled again.")


def test_a_second_start_compiles_nothing(restart):
    kernel = KernelSet("test")
    assert not kernel.is_ready()
    assert kernel.object_file(lambda: b"code") == b"code"
    restart()
    assert kernel.is_ready()
    assert kernel.object_file(never) == b"code"


def test_a_damaged_kernel_is_compiled_again(restart):
    kernel = KernelSet("test")
    kernel.object_file(lambda: b"code")
    next(kernel.folder.glob("*.o")).write_bytes(b"co")
    restart()
    assert not kernel.is_ready()
    assert kernel.object_file(lambda: b"code") == b"code"


def test_kernels_work_with_nowhere_to_keep_them(restart):
    restart(None)
    assert KernelSet("test").object_file(lambda: b"code") == b"code"
    assert KernelSet("test").is_ready()


def test_no_scenario_needs_a_new_kernel():
    changes = {
        "profiles": {"beta_a": {"kind": "curve", "x": [0, 9], "y": [1e-3, 0]}, "mu_a": "mu*(1 + a*sin(t)^2)"},
        "schedules": {"Lambda": {"kind": "season", "amplitude": 0.5, "period": 30}},
    }
    simulate(resolve(Scenario(model="sir-infection-age")), [10])
    loaded = set(kernel_sets._loaded)
    simulate(resolve(Scenario(model="sir-infection-age", **changes)), [10], frames=3)
    assert kernel_sets._loaded == loaded
    assert len(advance.signatures) == 1


def test_generated_code_holds_none_of_the_models_names():
    model = load_model("sirs-waning")
    renamed = read_model(model.text.replace("gamma", "__import__").replace("beta", "β"))
    assert "__import__" not in generate(renamed).source
    assert own_kernels(renamed) == own_kernels(model)

import os

from agescope.server.cache.kernel_store import make_room


def test_the_models_loaded_longest_ago_go_first_and_shared_kernels_stay(tmp_path):
    for when, name in enumerate(["steady-a", "model-kept", "model-old", "model-new", "model-newest"]):
        ready = tmp_path / name / "ready"
        ready.parent.mkdir()
        ready.write_bytes(bytes(100_000))
        for path in (ready, ready.parent):
            os.utime(path, (when, when))
    make_room(tmp_path, 250_000, keep={"model-kept"})
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "model-kept",
        "model-new",
        "model-newest",
        "steady-a",
    ]

import subprocess
import sys


def test_the_app_starts_without_the_libraries_that_are_slow_to_import():
    slow = ["scipy.optimize", "scipy.stats", "numba", "pandas", "matplotlib"]
    script = f"import sys, app; print([name for name in {slow} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_an_unknown_route_is_not_found(client):
    response = client.post("/_data/no/such", json={})
    assert "no such route" in response.json["error"]["message"]

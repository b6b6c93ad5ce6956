"""The installed command, from a wheel and from a git address, run in a folder of someone's own code."""

import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import urllib.request
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
SHIPPED = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]


def run(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory, program):
    folder = tmp_path_factory.mktemp("repository")
    for name in [*SHIPPED, "pyproject.toml", ".gitignore", "LICENSE", "README.md"]:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    git = [program("git"), "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "-m", "Copy"]):
        run(*git, *step)
    return folder


def install(source, folder):
    """Into a new environment that borrows this one's dependencies, but not its AgeScope."""
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/python*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--ignore-installed"]
    run(folder / "bin" / "python", "-I", "-m", "pip", "install", *options, source)
    return folder / "bin" / "agescope"


@pytest.fixture
def someones_folder(tmp_path):
    folder = tmp_path / "their work"
    folder.mkdir()
    for name in ("agescope", "app", "models", "pages", "solvers", "queue", "gunicorn.conf"):
        (folder / f"{name}.py").write_text("raise SystemExit('AgeScope ran one of my files')")
    return folder


def test_the_wheel_serves(repository, tmp_path, someones_folder, start_server):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, repository)
    command = install(next(tmp_path.glob("*.whl")), tmp_path / "environment")
    server = start_server(command=[command, "serve"], cwd=someones_folder)

    page = urllib.request.urlopen(f"{server.url}/explore").read().decode()
    files = re.findall(r'(?:src|href)="(/assets/[^"]+)"', page)
    assert files and all(urllib.request.urlopen(server.url + file).read() for file in files)
    # This is answered by a child process, which must not see the folder either.
    request = json.dumps({"scenario": {"model": "sirs-waning"}, "times": [0]}).encode()
    assert json.load(urllib.request.urlopen(f"{server.url}/api/v1/run", request))["series"]["I"] == [0.001]
    assert server.stop() == 0
    assert "Traceback" not in server.log()


def test_a_git_address_installs_every_shipped_file_and_serves(
    repository, tmp_path, someones_folder, start_server
):
    command = install(f"git+{repository.as_uri()}", tmp_path / "environment")
    packages = next(tmp_path.glob("environment/lib/python*/site-packages"))
    tracked = run("git", "-C", repository, "ls-files", *SHIPPED).splitlines()
    assert [name for name in tracked if not (packages / name).exists()] == []
    assert "hbv-age" in run(command, "models", cwd=someones_folder)
    server = start_server(command=[command, "serve"], cwd=someones_folder)
    assert "/assets/" in urllib.request.urlopen(f"{server.url}/explore").read().decode()
    assert server.stop() == 0


def test_whatever_is_imported_is_declared_and_whatever_is_declared_is_pinned():
    declared = [Requirement(line) for line in PROJECT["project"]["dependencies"]]
    optional = [Requirement(line) for line in PROJECT["project"]["optional-dependencies"]["cluster"]]
    sources = [
        file for name in SHIPPED for file in [ROOT / name, *(ROOT / name).rglob("*")] if file.suffix == ".py"
    ]
    statement = re.compile(r"^\s*(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?:$| as ))", re.M)
    imported = {"".join(found) for file in sources for found in statement.findall(file.read_text("utf-8"))}
    providers = packages_distributions()
    needed = {
        canonicalize_name(providers.get(module, [module])[0])
        for module in imported - sys.stdlib_module_names - {Path(name).stem for name in SHIPPED}
    }
    assert needed - {canonicalize_name(each.name) for each in declared + optional} == set()

    pins = dict(re.findall(r"^([\w.-]+)==([^;\s]+)", (ROOT / "requirements.txt").read_text(), re.M))
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    for requirement in declared:
        if not requirement.marker:
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_every_extra_that_we_name_exists():
    files = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("agescope/**/*.py")]
    named = {extra for file in files for extra in re.findall(r"['\"]\.\[(\w+)\]", file.read_text("utf-8"))}
    assert named and named <= set(PROJECT["project"]["optional-dependencies"])


def test_the_image_is_built_from_all_that_is_shipped():
    assert {f"!{name}" for name in SHIPPED} <= set((ROOT / ".dockerignore").read_text().splitlines())


def test_a_checkout_on_windows_keeps_the_entry_point_runnable(tmp_path, program):
    (tmp_path / "deploy").mkdir()
    for name in (".gitattributes", "deploy/entrypoint"):
        shutil.copy(ROOT / name, tmp_path / name)
    git = [program("git"), "-C", tmp_path, "-c", "core.autocrlf=true"]
    for step in (["init"], ["add", "."], ["checkout-index", "--all", "--prefix=checkout/"]):
        run(*git, *step)
    assert b"\r" not in (tmp_path / "checkout/deploy/entrypoint").read_bytes()

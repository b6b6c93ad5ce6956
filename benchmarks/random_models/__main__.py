"""Tries a range of seeds, and prints the rates of wrong answers, doubts and refusals.

    python -m benchmarks.random_models 0:200 [--structure NAME] [--save FOLDER]

Each fault is saved as a model file and a scenario file that `agescope run` and `agescope analyze` open.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import agescope.blas_threads  # noqa: F401
from benchmarks.random_models.cases import STRUCTURES, Case, disguised, draw
from benchmarks.random_models.findings import Verdict
from benchmarks.random_models.properties import examine
from solvers.simulation import WORK_LIMIT


def seeds(text: str) -> list[int]:
    """`0:200,314` is the seeds from 0 up to but not including 200, and 314."""
    ranges = [[int(end) for end in part.split(":")] for part in text.split(",")]
    return [seed for ends in ranges for seed in (range(*ends) if len(ends) > 1 else ends)]


def save(case: Case, folder: Path) -> Path:
    """Writes the case and its disguise. A scenario file holds the model, the tolerance and any matrix."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, form in ((f"{case.seed}", case), (f"{case.seed}-disguised", disguised(case))):
        (folder / f"{name}.toml").write_text(form.problem.model.text, "utf-8")
        (folder / f"{name}.json").write_text(form.scenario.model_dump_json(exclude_defaults=True), "utf-8")
    return folder / f"{case.seed}.toml"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("seeds", type=seeds, help="such as 0:200, or 3,14")
    parser.add_argument(
        "--structure", action="append", choices=STRUCTURES, help="skip the seeds of the others"
    )
    parser.add_argument("--save", type=Path, default=Path(tempfile.gettempdir()) / "random-models")
    parser.add_argument("--work-limit", type=float, default=WORK_LIMIT, help="a lower one refuses sooner")
    parser.add_argument("--runs-only", action="store_true", help="skip the analyses, for many more seeds")
    options = parser.parse_args()
    models, checks = Counter[Verdict](), dict[str, Counter[Verdict]]()
    for case in map(draw, options.seeds):
        if case.structure not in (options.structure or STRUCTURES):
            continue
        findings = examine(case, options.work_limit, options.runs_only)
        models[max([Verdict.HELD, *(finding.verdict for finding in findings)])] += 1
        for finding in findings:
            checks.setdefault(finding.check, Counter())[finding.verdict] += 1
        if faults := [finding for finding in findings if finding.verdict > Verdict.HELD]:
            print(f"Seed {case.seed}, {case.structure}: {save(case, options.save)}")
            for fault in faults:
                print(f"    {fault.verdict.name.lower()}, {fault.check}: {fault.detail}", flush=True)
    print(f"\n{'check':22}" + "".join(f"{verdict.name.lower():>10}" for verdict in Verdict))
    for check, counts in checks.items():
        print(f"{check:22}" + "".join(f"{counts[verdict]:10}" for verdict in Verdict))
    print(f"\n{models.total()} models, each counted under its worst finding:")
    for verdict in (Verdict.WRONG, Verdict.REFUSED, Verdict.DOUBT, Verdict.HELD):
        print(f"{verdict.name.lower():>10}{models[verdict]:6}{models[verdict] / max(models.total(), 1):8.1%}")
    return int(models[Verdict.WRONG] > 0)


if __name__ == "__main__":
    sys.exit(main())

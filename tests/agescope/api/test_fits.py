from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import agescope

MODEL = Path(__file__).parents[2] / "model_files/catalytic.toml"


@pytest.fixture(scope="module")
def problem():
    return agescope.resolve(agescope.Scenario(), agescope.load_model(MODEL))


def test_a_file_and_a_data_frame_give_one_fit(problem, tmp_path):
    (file := tmp_path / "survey.csv").write_text(
        "age,positive,n\n1-4,9,40\n5-9,25,40\n10-19,33,40\n20+,39,40\n"
    )
    survey = agescope.read_table(file, tested="n")
    frame = pd.DataFrame(
        {"age": [20, 1, 5, 10], "end": [np.inf, 5, 10, 20], "y": [39, 9, 25, 33], "tested": 40}
    )
    first, second = (
        agescope.fit(problem, agescope.Observed(data, "z"), "force", search_widely=False)
        for data in (survey, frame)
    )
    assert first.estimates == second.estimates
    assert first.problem.values["force"] == first.estimates["force"].value
    assert first.to_dataframe()["observed"].tolist() == [0.225, 0.625, 0.825, 0.975]
    assert [trace.name for trace in first.plot().data] == ["95% band", "95% band", "Model", "Data"]
    assert "force" in first._repr_html_()
    first.save(tmp_path / "fit.json")
    assert "A constant force" in (tmp_path / "fit.json").read_text("utf-8")


@pytest.mark.parametrize("data", [[1, 2, 3], {"y": [1, 2]}, {"age": [1, 2], "y": [1]}, {"age": [], "y": []}])
def test_data_without_their_columns_are_refused(problem, data):
    with pytest.raises(agescope.InputError, match="named y and either time or age"):
        agescope.fit(problem, agescope.Observed(data, "z"), "force")

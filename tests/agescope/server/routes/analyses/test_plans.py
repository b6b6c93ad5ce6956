import pytest

from models.catalog import catalog


@pytest.fixture(scope="module", autouse=True)
def prepared():
    import solvers

    solvers.prepare(catalog()["hbv-age"])


def test_the_public_routes_answer_as_the_commands_do(client, agescope):
    scenario = {"scenario": {"model": "hbv-age"}}
    question = {"minimize": "endemic:doses", "subject_to": ["r0<=1"], "vary": ["p", "omega"]}
    options = ["--minimize", "endemic:doses", "--subject-to", "r0<=1", "--vary", "p", "--vary", "omega"]
    served = client.post("/api/v1/optimize", json=scenario | question).json
    assert served == agescope("optimize", "hbv-age", *options, "--json").json()
    served = client.post("/api/v1/sweep", json=scenario | {"over": ["p=0:1:3"]}).json
    assert served == agescope("sweep", "hbv-age", "--over", "p=0:1:3", "--json").json()
    refused = client.post("/api/v1/sweep", json=scenario | {"over": ["p=0:1:2000", "omega=0:1:2000"]})
    assert "the limit is" in refused.text

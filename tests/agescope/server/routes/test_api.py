import pytest

from models.catalog import catalog

SCENARIO = {"model": "sirs-waning", "parameters": {"beta": 0.4}}


@pytest.fixture(scope="module", autouse=True)
def prepared():
    import solvers

    solvers.prepare(catalog()["sirs-waning"])


def test_the_routes_answer_as_the_commands_do(client, agescope):
    options = ["sirs-waning", "--set", "beta=0.4", "--json"]
    assert client.get("/api/v1/models").json == agescope("models", "--json").json()
    assert (
        client.post("/api/v1/analyze", json={"scenario": SCENARIO}).json
        == agescope("analyze", *options).json()
    )
    served = client.post("/api/v1/run", json={"scenario": SCENARIO, "times": [10, 20]}).json
    assert served["series"] == agescope("run", *options, "--times", "10,20").json()["series"]


def test_the_cache_goes_by_content_and_not_by_spelling(client):
    def source(body):
        return client.post("/api/v1/run", data=body).headers["X-Cache"]

    assert source('{"scenario": {"model": "sirs-waning", "t_end": 31}}') == "computed"
    assert source('{"times":null,"scenario":{"t_end":3.1e1,"format":1,"model":"sirs-waning"}}') == "hit"
    assert source('{"scenario": {"model": "sirs-waning", "t_end": 31.000000000001}}') == "computed"


@pytest.mark.parametrize(
    ("body", "status", "field", "words"),
    [
        ("", 400, None, "not JSON"),
        ("[]", 400, None, "JSON object"),
        ("[" * 100_000, 400, None, "not JSON"),
        ('{"scenario": {"model": "\\ud800"}}', 400, None, "not JSON"),
        ("{}", 400, "scenario", "missing"),
        ('{"scenario": {"model": "sirs-waning"}, "time": [1]}', 400, "time", "Did you mean 'times'"),
        (
            '{"scenario": {"model": "sirs-waning", "parameters": {"beta": NaN}}}',
            400,
            "parameters.beta",
            "finite",
        ),
        (
            '{"scenario": {"model": "sirs-waning", "parameters": {"beta": -1}}}',
            400,
            "parameters.beta",
            "beta",
        ),
        ('{"scenario": {"model": "models/catalog/sirs-waning.toml"}}', 400, "model", "no model"),
        ('{"scenario": {"model": "sirs-waning", "t_end": 1e12}}', 422, ..., "limit"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_request_gets_one_error_that_names_its_field(client, body, status, field, words):
    response = client.post("/api/v1/run", data=body)
    error = response.json["error"]
    assert response.status_code == status and words in error["message"]
    assert field is ... or error["field"] == field


def test_one_setting_turns_custom_models_off_even_for_a_cached_result(client, configure):
    custom = {"scenario": {"model_text": catalog()["sirs-waning"].text, "t_end": 5}}
    assert client.post("/api/v1/run", json=custom).status_code == 200
    configure(custom_models="off")
    assert "turned off" in client.post("/api/v1/run", json=custom).json["error"]["message"]
    assert client.post("/api/v1/run", json={"scenario": SCENARIO}).status_code == 200

from models.catalog import catalog


def test_the_list_holds_every_model(agescope):
    assert [line.split()[0] for line in agescope("models").stdout.splitlines()[1:]] == list(catalog())


def test_a_printed_source_is_a_model_file(agescope, tmp_path):
    copy = tmp_path / "copy.toml"
    copy.write_text(agescope("models", "sirs-waning", "--source").stdout, encoding="utf-8")
    assert agescope("models", copy, "--json").json()["parameters"]["duration"]["value"] == 60


def test_a_file_cannot_send_escape_sequences_to_the_terminal(agescope, tmp_path):
    (tmp_path / "m.toml").write_text('format = 1\ntitle = "a\\u001b[2Jb"\n[states.S]\nrate = "-S"')
    assert agescope("models", tmp_path / "m.toml").stdout.startswith("a [2Jb")

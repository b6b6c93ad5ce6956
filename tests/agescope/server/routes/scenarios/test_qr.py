def test_a_link_too_long_for_any_code_is_refused_with_a_way_out(post):
    assert post("qr", {"link": "x" * 2953})["image"].startswith("data:image/svg+xml")
    assert "save the scenario as a file" in post("qr", {"link": "x" * 2954})["error"]["message"]

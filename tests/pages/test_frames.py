"""The browser reads and writes what the server does."""

import json

import numpy as np

from agescope.results.spreadsheet import csv_bytes
from agescope.server.http.frames import compact, encode


def test_the_browser_decodes_what_the_server_encodes(dashboard):
    field = np.logspace(-6, 2, 12).reshape(3, 4) * [1, -1, 0, 1]
    frame = encode(
        {"name": "β", "odd": np.arange(3, dtype="u1"), "t": np.array([0.1, 1e300]), "z": compact(field)}
    )
    decoded = dashboard.open("/nowhere").call(
        "frames.js",
        f"""JSON.stringify(m.decode(new Uint8Array({list(frame)}).buffer),
          (_, value) => ArrayBuffer.isView(value) ? Array.from(value) : value)""",
    )
    result = json.loads(decoded)
    np.testing.assert_allclose(result.pop("z"), field, rtol=4.9e-4)
    assert result == {"name": "β", "odd": [0, 1, 2], "t": [0.1, 1e300]}


def test_the_browser_saves_the_same_csv_as_the_server(dashboard):
    header, rows = ["β", "=1+1"], [[-0.1, 'a, "b"'], [None, "a;@b"]]
    dashboard.open("/nowhere")
    with dashboard.page.expect_download() as saved:
        dashboard.call("frames.js", f"m.csv('a.csv', {json.dumps(header)}, {json.dumps(rows)})")
    assert saved.value.path().read_bytes() == csv_bytes(header, rows)

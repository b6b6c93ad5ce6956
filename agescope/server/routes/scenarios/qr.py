"""A link as a QR code, made here so that no outside service sees it."""

import segno
from pydantic import Field

from agescope.server.http.routing import Request, computed
from models.errors import LimitError

MAX_QR_BYTES = 2953
"""What the largest QR code holds."""


class QrRequest(Request):
    link: str = Field(min_length=1)


@computed("qr")
def qr_code(request: QrRequest) -> dict[str, str]:
    if (size := len(request.link.encode())) > MAX_QR_BYTES:
        raise LimitError(
            f"This link has {size:,} characters, and a QR code holds {MAX_QR_BYTES:,}. "
            "Copy the link, or save the scenario as a file and share that."
        )
    # The least error correction gives the largest squares, which is what reads from the back of a hall.
    code = segno.make_qr(request.link, error="L", encoding="utf-8")
    return {"image": code.svg_data_uri(scale=8, light="white")}

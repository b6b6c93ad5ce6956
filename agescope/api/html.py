"""HTML for a notebook's output. Whatever a user wrote stays text."""

from collections.abc import Iterable, Sequence
from html import escape

from agescope.results.rows import cell_text

# Notebooks typeset whatever stands between dollar signs, except inside these classes.
_NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first column is aligned left and the others right."""

    def row(tag: str, values: Sequence[object]) -> str:
        cells = (
            f'<{tag} style="padding: 0.3em 0.7em; text-align: {"right" if column else "left"}">'
            f"{escape(cell_text(value))}</{tag}>"
            for column, value in enumerate(values)
        )
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(row("td", values) for values in rows)
    style = 'style="margin: 0 0 1em"'
    return f"<table {_NO_MATH} {style}><thead>{row('th', header)}</thead><tbody>{body}</tbody></table>"


def paragraphs(sentences: Iterable[str]) -> str:
    return "".join(f"<p {_NO_MATH}>{escape(sentence)}</p>" for sentence in sentences)

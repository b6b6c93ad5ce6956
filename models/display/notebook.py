"""A model's or a problem's equations as one formula, for a notebook to typeset."""

from models.display.symbols import text
from models.display.typeset import typeset
from models.model import Model
from models.problem import Problem
from models.scenarios.changes import changes


def as_latex(subject: Model | Problem) -> str:
    """The title, what a problem changes, and each group of equations. Users' text is escaped."""
    model = subject.model if isinstance(subject, Problem) else subject
    told = changes(subject) if isinstance(subject, Problem) else []
    rows = [text(words) for words in (model.file.title, *told) if words]
    for group in typeset(subject):
        rows += ["", rf"\textbf{{{group.title}}}"]
        rows += [rf"\displaystyle {line}" for equation in group.equations for line in equation.lines]
    return r"$$\begin{array}{l} " + r" \\[4pt] ".join(rows) + r" \end{array}$$"

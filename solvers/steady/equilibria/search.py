"""Finding every steady state other than the disease-free one that a run reaches.

The curves that leave the threshold come first, since they give all that an ordinary model has. A few starts
on each face then look for states apart from them. The search becomes thorough, with deflation, on any sign
that there may be more: a curve that turns, two states on one face, or indices that do not add up.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part
from solvers.steady.equilibria.branch import Branch, GainPoint
from solvers.steady.equilibria.faces import Face, present
from solvers.steady.equilibria.invasibility import index_sum, invasibility
from solvers.steady.equilibria.newton import is_negative, newton, settle
from solvers.steady.equilibria.survey import MOST_FACES, Survey
from solvers.steady.equilibria.verification import negative_state
from solvers.steady.threshold.invasion import Invasion, is_scale_free

_GLANCE, _QUICK, _THOROUGH, _STUBBORN = 1, 5, 16, 50
"""How many starts in a row must give nothing new before a face is left."""

_MISSING = (
    "The steady states that were found cannot be all there is: another one exists that the search missed, "
    "or some runs grow without limit."
)
_UNPROVEN = (
    "This model has several steady states that only a search from many starts could find. No further start "
    "gave another, but that is no proof that the list is complete."
)
_CUT_SHORT = (
    "This model has more combinations of strains, or more steady states, than the search tries "
    f"({MOST_FACES} combinations), so the list may be incomplete."
)
DOUBTS = frozenset({_MISSING, _UNPROVEN, _CUT_SHORT})
"""The notes which say that the list of steady states may be incomplete."""


@dataclass(frozen=True, eq=False)
class RoughStates:
    states: list[Floats]
    negative: str | None = None
    """If there are none: the state, if any, that turned negative as the infection grew."""
    notes: tuple[str, ...] = ()
    """Why the list may be incomplete."""
    curves_turn: bool = False
    """Whether a gain curve fell somewhere, a sign of several endemic states at nearby values."""


def rough_steady_states(invasion: Invasion, grid: Grid) -> RoughStates:
    """Distinct steady states on `grid`, whose conserved totals are pinned."""
    if not invasion.invaders or ((invasion.base is None or invasion.is_empty) and is_scale_free(grid)):
        return RoughStates([])
    search = _Search(invasion, grid)
    search.follow_curves()
    search.follow_a_run()
    is_preview = invasion.grids.preview
    if not (is_preview and grid.equations.marks_new):
        search.survey_faces(may_be_thorough=not is_preview)
    notes = () if is_preview else tuple(search.doubts())
    return RoughStates(search.found, search.negative(), notes, search.curves_turn)


class _Search:
    def __init__(self, invasion: Invasion, grid: Grid) -> None:
        self._invasion, self._grid = invasion, grid
        self._whole = Part(grid, grid.bound_program.moving)
        base = invasion.base
        self._background = grid.adopt(base.solution.grid, base.solution.x) if base else None
        self._survey = Survey(grid, self._background)
        self._base = self._pinned_base()
        self._survey.keep(self._base)
        generations = invasion.generations
        self._strains = len(generations.strains) if generations else 0
        self._is_expected = generations is None or generations.r0 > 1 or invasion.has_arrivals
        self.curves_turn = False
        self._on_curves = 0
        self._ends: list[Floats] = []
        self._faces: list[Face] = []
        self._is_missing_one = False

    def _pinned_base(self) -> Floats | None:
        """The disease-free state as a steady state of this grid, if it is one."""
        grid, x = self._grid, self._background
        if x is None or self._invasion.has_arrivals:
            return None
        if grid.equations.conserved and not self._invasion.grids.preview and (face := present(grid, x)):
            return newton(Part(grid, face), x)
        return x

    @property
    def found(self) -> list[Floats]:
        return [x for x in self._survey.states if x is not self._base]

    @property
    def _is_unexpectedly_empty(self) -> bool:
        weights = self._grid.weights * self._grid.mask(self._invasion.invaders)
        return self._is_expected and not any(weights @ x for x in self.found)

    def follow_curves(self) -> None:
        """Finds the states on the curve that leaves the threshold, for each strain."""
        invasion, grid, background = self._invasion, self._grid, self._background
        if background is None or not grid.program.routes:
            return
        branch = Branch(self._whole, invasion.invaders, invasion.population(grid, background))
        for point in filter(None, _starts(invasion, branch, background)):
            for x in branch.steady_states(point, until_first=invasion.grids.preview):
                self._survey.keep(self._without_traces(x))
        self.curves_turn, self._on_curves = branch.has_turned, len(self._survey.states)
        self._ends += [] if branch.end is None else [branch.end]

    def follow_a_run(self) -> None:
        """Finds the state where a run would come to rest, unless one curve has explained the model."""
        grid, invasion = self._grid, self._invasion
        is_explained = invasion.generations is not None and grid.equations.marks_new and self._strains <= 1
        if is_explained and not self._is_unexpectedly_empty:
            return
        start = grid.initial(grid.equations.model.states)
        sizes = grid.sums(np.abs(start))
        spread = 1e-3 * (sizes.max() or 1.0) / np.maximum(grid.sums(np.ones(grid.size)), 1e-300)
        seeded = start + ((self._whole.weights > 0) & (sizes == 0)[grid.owner]) * spread[grid.owner]
        self._ends.append(settle(self._whole, grid.lifted(seeded), steps=60)[0])
        root = newton(self._whole, grid.lifted(self._ends[-1].copy()))
        least = 0.0 if invasion.has_arrivals else 1e-11 * invasion.population(grid, start)
        weights = grid.weights * grid.mask(invasion.invaders)
        if root is not None and weights @ root > least and not is_negative(grid, root):
            self._survey.keep(self._without_traces(root))

    def _without_traces(self, x: Floats) -> Floats:
        """`x` with exact zeros for the absent strains that rounding has seeded."""
        grid, sizes = self._grid, self._grid.totals(np.abs(x))
        least = 1e-10 * max(sizes[name] for name in self._invasion.invaders)
        large = frozenset(name for name in grid.bound_program.moving if sizes[name] > least)
        if not any(sizes[name] for name in grid.bound_program.moving - large):
            return x
        return grid.lifted(x * (1 - grid.mask(grid.bound_program.moving - self._survey.closure(large))))

    def survey_faces(self, may_be_thorough: bool) -> None:
        equations = self._grid.equations
        # Linear equations have one disease-free state, or a whole family of them.
        has_one_background = equations.infected and (equations.has_linear_background or equations.conserved)
        faces = self._survey.faces()
        self._faces = [face for face in faces if face & equations.infected or not has_one_background]
        is_ordinary = len(self._faces) == 1 and self._strains == 1 and equations.marks_new
        self._search(_GLANCE if is_ordinary else _QUICK, deflate=False)
        if not may_be_thorough:
            return
        self._keep_extinction(bool(has_one_background))
        is_crowded = any(len(self._survey.on(face)) > 1 for face in self._faces)
        if self.curves_turn or is_crowded or not self._indices_add_up():
            self._search(min(_THOROUGH, 2 + 3 * len(self._whole.slots)), deflate=True)
            if not self._indices_add_up():
                self._search(_STUBBORN, deflate=True)
                self._is_missing_one = not self._indices_add_up()

    def _search(self, patience: int, deflate: bool) -> None:
        for face in self._faces:
            self._survey.search(face, patience, deflate)

    def _keep_extinction(self, has_one_background: bool) -> None:
        """The state with no one at all is listed where runs can end there, as under an Allee effect."""
        grid = self._grid
        if not has_one_background and not self._survey.closure(frozenset()):
            fate = invasibility(grid, empty := grid.lifted(grid.empty()))
            self._survey.keep(None if fate.growing or fate.neutral else empty)

    def _indices_add_up(self) -> bool:
        """False only if the sum of the indices is known, and shows that something is missing."""
        # Strains that share their states, as isolated age groups do, have faces that are not told apart.
        if not self.found or self._background is None or self._strains > len(self._faces):
            return True
        return index_sum(self._grid, self._survey.states) in (1, None)

    def negative(self) -> str | None:
        ends = self._ends if self._is_unexpectedly_empty else []
        states = (negative_state(self._grid, x, self._grid.equations.background) for x in ends)
        return next(filter(None, states), None)

    def doubts(self) -> Iterator[str]:
        grid, survey = self._grid, self._survey
        off_curves = {present(grid, x) for x in survey.states[self._on_curves :]}
        if survey.is_cut_short:
            yield _CUT_SHORT
        elif self._is_missing_one:
            yield _MISSING
        elif any(len(face) > 1 and len(survey.on(face)) > 1 for face in off_curves):
            yield _UNPROVEN
        neutral = {name for x in self.found for name in invasibility(grid, x).neutral & grid.equations.focus}
        if neutral:
            yield (
                f"At one of the steady states, a small start of {', '.join(sorted(neutral))} neither grows "
                "nor declines. A whole line of steady states may begin there, and is not listed."
            )


def _starts(invasion: Invasion, branch: Branch, background: Floats) -> list[GainPoint | None]:
    """The first point of each strain's gain curve."""
    if invasion.has_arrivals:
        return [branch.from_arrivals(background) or branch.from_trace(background)]
    if not (invasion.base and invasion.generations and invasion.generations.strains):
        return [branch.from_trace(background)]
    return [
        branch.from_threshold(background, branch.grid.adopt(invasion.base.solution.grid, shape), 1 / r0)
        for r0, shape in invasion.generations.strains
    ]

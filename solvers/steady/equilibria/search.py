"""Finding every steady state other than the disease-free one that a run reaches.

The curves that leave the threshold come first, since they give all that an ordinary model has. A few starts
on each face then look for states apart from them. The search becomes thorough, with deflation, on any sign
that there may be more: a curve that turns, two states on one face, cases that do better in numbers, age
groups that do not infect the younger, or indices that do not add up.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part
from solvers.steady.discretisation.mesh import is_same
from solvers.steady.equilibria.branch import Branch, GainPoint
from solvers.steady.equilibria.deflation import distant_root, is_partly_negative
from solvers.steady.equilibria.faces import Face, present, signed_states
from solvers.steady.equilibria.invasibility import index_sum, invasibility
from solvers.steady.equilibria.newton import is_negative, newton, settle
from solvers.steady.equilibria.survey import MOST_FACES, Survey
from solvers.steady.equilibria.verification import negative_state
from solvers.steady.refinement import adapted
from solvers.steady.threshold.background import is_scale_free
from solvers.steady.threshold.invasion import Invasion

_GLANCE, _QUICK, _THOROUGH, _STUBBORN = 1, 5, 16, 50
"""How many starts in a row must give nothing new before a face is left."""
_MOST_REFINEMENTS, _ROUGHLY = 3, 1e-3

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
    grid: Grid
    states: list[Floats]
    negative: str | None = None
    """If there are none: the state, if any, that turned negative as the infection grew."""
    notes: tuple[str, ...] = ()
    """Why the list may be incomplete."""
    curves_turn: bool = False
    """Whether a gain curve fell somewhere, a sign of several endemic states at nearby values."""


def rough_steady_states(invasion: Invasion, grid: Grid) -> RoughStates:
    """Distinct steady states on `grid`, whose conserved totals are pinned, or on a finer one."""
    if not invasion.invaders or ((invasion.base is None or invasion.is_empty) and is_scale_free(grid)):
        return RoughStates(grid, [])
    search = _Search(invasion, grid)
    search.follow_curves()
    search.follow_a_run()
    is_preview = invasion.grids.preview
    if not (is_preview and grid.equations.marks_new):
        search.survey_faces()
    if not is_preview:
        search.search_thoroughly()
    notes = () if is_preview else tuple(search.doubts())
    return RoughStates(search.grid, search.found, search.negative(), notes, search.curves_turn)


class _Search:
    def __init__(self, invasion: Invasion, grid: Grid) -> None:
        self._invasion = invasion
        self._move_to(grid)
        generations = invasion.generations
        self._strains = len(generations.strains) if generations else 0
        self._is_expected = generations is None or generations.r0 > 1 or invasion.has_arrivals
        self.curves_turn = False
        self._on_curves = 0
        self._ends: list[Floats] = []
        self._faces: list[Face] = []
        self._has_age_groups = self._is_missing_one = False

    def _move_to(self, grid: Grid) -> None:
        """Starts a list of states on this grid, with only the disease-free one in it."""
        self.grid, self._whole, base = grid, Part(grid, grid.bound_program.moving), self._invasion.base
        self._background = grid.adopt(base.solution.grid, base.solution.x) if base else None
        self._survey = Survey(grid, self._background)
        self._base = self._pinned_base()
        self._survey.keep(self._base)

    def _pinned_base(self) -> Floats | None:
        """The disease-free state as a steady state of this grid, if it is one."""
        grid, x = self.grid, self._background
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
        weights = self.grid.weights * self.grid.mask(self._invasion.invaders)
        return self._is_expected and not any(weights @ x for x in self.found)

    def follow_curves(self) -> None:
        """Finds the states on the curve that leaves the threshold, for each strain."""
        invasion, grid, background = self._invasion, self.grid, self._background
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
        grid, invasion = self.grid, self._invasion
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
        if root is not None and weights @ np.abs(root) > least and not is_negative(grid, root):
            self._survey.keep(self._without_traces(root))

    def _without_traces(self, x: Floats) -> Floats:
        """`x` with exact zeros for the absent strains that rounding has seeded."""
        grid, sizes = self.grid, self.grid.totals(np.abs(x))
        least = 1e-10 * max(sizes[name] for name in self._invasion.invaders)
        large = frozenset(name for name in grid.bound_program.moving if sizes[name] > least)
        if not any(sizes[name] for name in grid.bound_program.moving - large):
            return x
        return grid.lifted(x * (1 - grid.mask(grid.bound_program.moving - self._survey.faces.closure(large))))

    def survey_faces(self) -> None:
        """Tries a few starts on each face."""
        equations, survey = self.grid.equations, self._survey
        self._faces = [
            face for face in survey.to_search() if face & equations.infected or not self._has_one_background
        ]
        is_ordinary = len(self._faces) == 1 and self._strains == 1 and equations.marks_new
        self._search(_GLANCE if is_ordinary else _QUICK, deflate=False)

    @property
    def _has_one_background(self) -> bool:
        """Linear equations have one disease-free state, and a conserved total picks one of a family."""
        equations = self.grid.equations
        return bool(equations.infected and (equations.has_linear_background or equations.conserved))

    def search_thoroughly(self) -> None:
        """Deflates from many starts, if there is any sign of more steady states."""
        survey = self._survey
        self._keep_extinction()
        is_crowded = any(len(survey.on(face)) > 1 for face in self._faces)
        if not (
            self.curves_turn
            or is_crowded
            or self._has_age_groups
            or signed_states(self.grid)
            or any(map(survey.faces.gains_from_numbers, self._faces[-1:]))
            or not self._indices_add_up()
        ):
            return
        self._refine()
        for _ in range(2):
            self._search(min(_THOROUGH, 2 + 3 * len(self._whole.slots)), deflate=True)
            if not self._refine():
                break
        if not self._indices_add_up():
            self._search(_STUBBORN, deflate=True)
            self._is_missing_one = not self._indices_add_up()

    def _search(self, patience: int, deflate: bool) -> None:
        for face in self._faces:
            groups = list(self._survey.faces.older_groups(face))
            self._has_age_groups |= bool(groups)
            for ages in [*groups, None]:
                self._survey.search(face, patience, deflate, ages)

    def _refine(self) -> bool:
        """Moves to a mesh that resolves the states so far, and says whether that is another mesh."""
        first = self.grid
        for _ in range(_MOST_REFINEMENTS):
            old, found = self.grid, self.found
            if is_same(mesh := adapted(old, found, _ROUGHLY), old.mesh):
                break
            self._move_to(Grid(old.bound_program, mesh, old.order))
            for x in found:
                part = Part(self.grid, present(old, x) or old.bound_program.moving)
                guess = self.grid.adopt(old, x)
                root = newton(part, guess)
                is_lost = root is None or is_partly_negative(part, root)
                self._survey.keep(distant_root(part, guess, [], deflate=False) if is_lost else root)
            self._ends = [self.grid.adopt(old, x) for x in self._ends]
        return self.grid is not first

    def _keep_extinction(self) -> None:
        """The state with no one at all is listed where runs can end there, as under an Allee effect."""
        grid = self.grid
        if not self._has_one_background and not self._survey.faces.closure(frozenset()):
            fate = invasibility(grid, empty := grid.lifted(grid.empty()))
            self._survey.keep(None if fate.growing or fate.neutral else empty)

    def _indices_add_up(self) -> bool:
        """False only if the sum of the indices is known, and shows that something is missing."""
        # Age groups and strains that share their states have faces that the count does not tell apart.
        shares_states = self._has_age_groups or self._strains > len(self._faces)
        if not self.found or self._background is None or shares_states or signed_states(self.grid):
            return True
        return index_sum(self.grid, self._survey.states) in (1, None)

    def negative(self) -> str | None:
        ends = self._ends if self._is_unexpectedly_empty else []
        states = (negative_state(self.grid, x, self.grid.equations.background) for x in ends)
        return next(filter(None, states), None)

    def doubts(self) -> Iterator[str]:
        grid, survey = self.grid, self._survey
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

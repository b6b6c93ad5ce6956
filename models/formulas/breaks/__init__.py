"""Where formulas jump, kink or change quickly, so that a discretisation can put its edges there.

Nothing is found by sampling alone, which can step over a narrow window. `intervals` bounds a formula on whole
cells; with those bounds `switching` isolates jumps and kinks, and `features` finds narrow smooth features.
"""

from models.formulas.breaks.features import shapes
from models.formulas.breaks.search import CUT_SHORT, Breaks, locate, ridge_width, search_work
from models.formulas.breaks.switching import Switch, switches

__all__ = ["CUT_SHORT", "Breaks", "Switch", "locate", "ridge_width", "search_work", "shapes", "switches"]

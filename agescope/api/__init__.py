"""What `import agescope` offers. A new verb is imported here and listed in `agescope.__all__`.

Each verb imports its solver when it is called, so that the first use of any name stays quick.
"""

from agescope.api.bifurcations import bifurcation as bifurcation
from agescope.api.countries import with_country as with_country
from agescope.api.data import read_table as read_table
from agescope.api.fits import Observed as Observed
from agescope.api.fits import fit as fit
from agescope.api.inline_dashboard import dashboard as dashboard
from agescope.api.period_samples import samples as samples
from agescope.api.plans import optimize as optimize
from agescope.api.sweeps import sweep as sweep
from agescope.api.sweeps import threshold as threshold
from agescope.api.views import VIEWS
from models import *  # noqa: F403
from solvers import *  # noqa: F403
from solvers.views import install

install(VIEWS)

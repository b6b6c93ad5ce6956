import numpy as np
import pytest
from pytest import approx

from solvers.steady.discretisation.axes.element import element


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_outflow_has_order_two_p_less_one_and_mass_balances(order):
    shape, errors, counts = element(order), [], np.array([8, 16])
    for count in counts:
        inflow, lost = 1.0, 0.0
        for k in range(count):
            loss = 3 + np.sin((k + shape.nodes) / count)
            u = np.linalg.solve(shape.reference[:order] + np.diag(loss) / count, shape.inlet * inflow)
            inflow, lost = shape.outlet @ u, lost + shape.weights @ (loss * u) / count
        assert inflow + lost == approx(1, abs=1e-13)
        errors.append(abs(inflow - np.exp(np.cos(1) - 4)))
    assert np.log2(errors[0] / errors[1]) == approx(2 * order - 1, abs=0.15)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from queuekit.core.errors import InputError
from queuekit.waits import WaitForecast
from queuekit.waits.announcement import announcement
from queuekit.waits.mixture import Mixture
from queuekit.waits.recalibration import Correction

TWO_PEAKS = Mixture(np.array([[0.3, 0.7]]), np.array([[10.0, 200.0]]), np.array([[30.0, 40.0]]))


@st.composite
def mixtures(draw):
    def three(low, high):
        return np.array([draw(st.lists(st.floats(low, high), min_size=3, max_size=3))])

    weights = three(0.05, 1)
    tilt = Correction(np.array([draw(st.floats(-0.5, 0.5))]), np.array([draw(st.floats(0.85, 1.3))]))
    return Mixture(
        weights / weights.sum(), three(1, 300), three(20, 200), draw(st.sampled_from([None, tilt]))
    )


def test_one_component_is_scipys_truncated_normal():
    ours = Mixture(np.ones((1, 1)), np.array([[20.0]]), np.array([[50.0]]))
    theirs, waits = stats.truncnorm(-20 / 50, np.inf, 20, 50), np.array([-5, 0, 10, 80, 300])
    assert ours.density(waits) == pytest.approx(theirs.pdf(waits))
    assert ours.chance_over(waits) == pytest.approx(theirs.sf(waits))
    assert ours.quantile([0.01, 0.5, 0.99]) == pytest.approx(theirs.ppf([0.01, 0.5, 0.99]), rel=1e-6)
    assert (ours.mean()[0], ours.variance()[0]) == pytest.approx((theirs.mean(), theirs.var()))


@given(mixtures())
def test_the_density_and_moments_agree_with_the_tail(wait):
    grid = np.linspace(0, 3000, 30_001)
    tail = wait.chance_over(grid)
    assert tail[0] == pytest.approx(1)
    assert np.trapezoid(wait.density(grid[50:]), grid[50:]) == pytest.approx(tail[50], abs=1e-4)
    assert wait.mean()[0] == pytest.approx(np.trapezoid(tail, grid), rel=2e-3)
    assert wait.variance()[0] + wait.mean()[0] ** 2 == pytest.approx(
        np.trapezoid(2 * grid * tail, grid), rel=5e-3
    )


@given(mixtures(), st.floats(0.01, 0.4))
def test_bounds_and_interval_hold_what_equations_3_to_5_say(wait, risk):
    assert wait.chance_over(wait.upper_bound(risk)) == pytest.approx(risk, abs=1e-5)
    assert 1 - wait.chance_over(wait.lower_bound(risk)) == pytest.approx(risk, abs=1e-5)
    low, high = wait.interval(1 - risk)
    assert wait.chance_over(low) - wait.chance_over(high) == pytest.approx(1 - risk, abs=1e-5)
    assert low == pytest.approx(np.maximum(2 * wait.mean() - high, 0))


@pytest.mark.parametrize("share", [0, 1, -0.1, float("nan")])
def test_a_share_outside_0_to_1_is_refused(share):
    with pytest.raises(InputError, match="above 0 and below 1"):
        TWO_PEAKS.quantile(share)


@pytest.mark.parametrize(
    ("median", "bound", "words"),
    [
        (160, 365, "About 3 minutes; 9 in 10 are answered within 7."),
        (1, 1.2, "About 5 seconds; 9 in 10 are answered within 5."),
        (28, 55, "About 30 seconds; 9 in 10 are answered within 1 minute."),
        (86, 121, "About 90 seconds; 9 in 10 are answered within 3 minutes."),
        (2640, 3350, "About 45 minutes; 9 in 10 are answered within 60."),
        (5000, 8000, "About 85 minutes; 9 in 10 are answered within 2.5 hours."),
    ],
)
def test_the_announcement_rounds_its_promise_up(median, bound, words):
    spread = (bound - median) / stats.norm.ppf(0.9)
    wait = Mixture(np.ones((1, 1)), np.array([[median]]), np.array([[spread]]))
    assert announcement(WaitForecast(np.ones(1), wait, wait, np.zeros(1), np.ones(1))) == words

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from queuekit.bayes import gi_m_c, predictive
from queuekit.bayes.mixture import Mixtures
from queuekit.engines.erlang import erlang_c

from support import reference


def at_load(load, weights=(1,), shapes=(1,), means=(1,)):
    gaps = Mixtures.single(np.divide(weights, sum(weights)), shapes, means)
    return gaps.scaled(1 / (load * gaps.mean))


@pytest.mark.parametrize("case", reference("gi_m_c"), ids=lambda case: f"{case['servers']} servers")
def test_matches_the_reference(case):
    servers = case["servers"]
    gaps = Mixtures.single(case["weights"], case["shapes"], case["means"])
    queues = predictive.solve(gaps, np.array([case["service_rate"]]), np.array([servers]))
    counts = predictive.head_counts(queues, servers)
    found = {
        "offered_load": queues.load[0],
        "sigma": 1 - queues.free_share[0, 0],
        "p_delay": queues.p_delay[0, 0],
        "mean_in_system": counts["service"] @ counts.index + queues.capped_queue(10**6)[0, 0],
        "p_empty_queue": counts["queue"][0],
    }
    assert found == pytest.approx(case["expected"], abs=1e-8, rel=0)
    assert gi_m_c.found_on_arrival(queues.gaps, servers)[0, -1] == pytest.approx(found["p_delay"], abs=1e-12)


@pytest.mark.parametrize(
    ("load", "servers"),
    [(0.5, 1), (18, 20), (18 + 1e-9, 20), (48, 53), (480, 500), (499.999, 500), (350, 500)],
)
def test_poisson_arrivals_give_erlang_c(load, servers):
    """Whole loads are where the printed formula reads 0 / 0."""
    expected = erlang_c(np.array([load]), np.array([servers]), 1, 0).p_delay[0]
    found = gi_m_c.delays(at_load(load), np.array([servers]))
    assert found.p_delay[0, 0] == pytest.approx(expected, rel=1e-9, abs=0)
    assert found.decay[0, 0] == pytest.approx(servers - load, rel=1e-7)


@pytest.mark.parametrize(("load", "servers"), [(48, 53), (96, 103), (480, 500)])
def test_even_the_tiniest_chances_keep_their_digits(load, servers):
    n = np.arange(servers + 1)
    logs = n * np.log(load) - special.gammaln(n + 1)
    logs[-1] -= np.log1p(-load / servers)
    expected = special.softmax(logs)
    on_arrival = gi_m_c.found_on_arrival(at_load(load), servers)
    np.testing.assert_allclose(on_arrival[0], expected, rtol=1e-9)
    np.testing.assert_allclose(gi_m_c.at_any_time(on_arrival, np.array([load]))[0], expected, atol=1e-12)


component = st.tuples(st.floats(0.01, 1), st.integers(1, 300), st.floats(0.001, 100))


@given(
    st.lists(component, min_size=1, max_size=4),
    st.sampled_from([1, 2, 7, 60, 500]),
    st.floats(0.001, 0.99999),
)
def test_the_two_methods_agree_and_conserve_work(components, servers, occupancy):
    load = occupancy * servers
    gaps = at_load(load, *zip(*components, strict=True))
    on_arrival = gi_m_c.found_on_arrival(gaps, servers)
    any_time = gi_m_c.at_any_time(on_arrival, np.array([load]))[0]
    assert on_arrival.min() >= 0
    assert on_arrival[0, -1] == pytest.approx(
        gi_m_c.delays(gaps, np.array([servers])).p_delay[0, 0], abs=1e-9
    )
    assert any_time.sum() == pytest.approx(1, abs=1e-9)
    assert any_time @ np.arange(servers + 1) == pytest.approx(load, rel=1e-9)


def test_an_overloaded_queue_has_no_answer():
    p_delay = gi_m_c.delays(at_load(4), np.arange(1, 8)).p_delay[0]
    assert np.isnan(p_delay[:4]).all()
    assert (np.diff(p_delay[4:]) < 0).all()

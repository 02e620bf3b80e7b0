import numpy as np
import pytest
import torch

from queuekit import InputError, NeuralinqModel, OutOfRangeError, predict, train
from queuekit.core.progress import silent
from queuekit.engines.comparison import errors_against
from queuekit.engines.neuralinq import general, paper
from queuekit.engines.neuralinq.cells import cells_of
from queuekit.engines.neuralinq.model import general_model
from queuekit.engines.neuralinq.steady import steady_inputs
from queuekit.engines.neuralinq.training import networks
from queuekit.engines.neuralinq.training.batches import predicted_curves, transient_lessons
from queuekit.engines.neuralinq.training.descent import descend
from queuekit.engines.neuralinq.training.general import train_general
from queuekit.engines.neuralinq.training.lessons import Shard, scenarios_of
from queuekit.scenario import presets

from support import scenario_with

EXAMPLE = presets.paper_example()


def cells_for(scenario):
    return cells_of(scenario, scenario.arrivals.curves(scenario.horizon)[0], scenario.step)


@pytest.fixture(scope="module")
def own_model():
    return train(EXAMPLE, effort=0.1)


def test_the_compiled_general_model_equals_torch():
    weights = general_model()._weights
    steady = networks.with_weights(networks.SteadyNetwork(), weights, "pss")
    transient = networks.with_weights(networks.TransientNetwork(), weights, "trf")
    for scenario in scenarios_of(Shard("days", 5, 0))[:4]:
        cells = cells_for(scenario)
        inputs, guides, anchors = general.inputs_for(weights, cells)
        limit = np.full(len(inputs), scenario.target_wait)
        # Training stores its inputs at half precision; here torch gets the same ones as the kernels.
        lessons = transient_lessons([scenario], np.zeros(1), weights)._replace(
            inputs=inputs[None], tail_inputs=general.features.tail_for(cells, guides, anchors, limit)[0][None]
        )
        with torch.no_grad():
            expected, _ = predicted_curves(transient, lessons)
            guide = steady(torch.tensor(steady_inputs(scenario, cells.rate, cells.size)))
        rolled = general.RollOut(weights, cells)
        np.testing.assert_allclose(general.steady_outputs(weights, cells), guide, rtol=1e-3, atol=1e-3)
        for name, curve in (rolled.curves | rolled.tail(limit)).items():
            np.testing.assert_allclose(curve, expected[name][0], rtol=2e-3, atol=2e-4, err_msg=name)


def test_the_compiled_paper_model_equals_torch(own_model):
    weights, cells = own_model._weights, cells_for(EXAMPLE)
    steady = networks.with_weights(networks.PaperSteadyNetwork(), weights, "pss")
    transient = networks.with_weights(networks.PaperTransientNetwork(), weights, "trf")
    with torch.no_grad():
        guides = torch.relu(steady(torch.tensor(cells.rate / cells.size, dtype=torch.float32)))
        expected = paper.as_curves(weights, transient(torch.zeros(1, 8), guides[None, 1:])[0].numpy())
    for name, curve in paper.roll_out(weights, cells).items():
        np.testing.assert_allclose(curve[1:], expected[name], rtol=1e-3, atol=1e-3, err_msg=name)


def test_even_a_short_training_by_the_papers_method_beats_the_fluid(own_model, tmp_path):
    own_model.save(tmp_path / "own.safetensors")
    loaded, truth = NeuralinqModel.load(tmp_path / "own.safetensors"), predict(EXAMPLE)
    ours = errors_against(predict(EXAMPLE, "neuralinq", model=loaded), truth)["tamse"]
    assert ours < errors_against(predict(EXAMPLE, "fluid"), truth)["tamse"] / 3
    assert loaded.card == own_model.card
    assert 0 < loaded.card.accuracy["TAMSE on sine waves"] < 0.05


def test_a_model_for_one_system_refuses_another(own_model):
    with pytest.raises(OutOfRangeError, match=r"patience.*not the one it was trained for"):
        predict(EXAMPLE.replace(patience=None), "neuralinq", model=own_model)


def test_a_changing_roster_tunes_the_pretrained_model(cli, tmp_path):
    scenario, model = tmp_path / "s.json", tmp_path / "m.safetensors"
    scenario_with().save(scenario)
    assert cli("train", scenario, "-o", model, "--effort", 0.005, "--json").json["method"] == "tuned"
    tuned = cli("predict", scenario, "--engine", "neuralinq", "--model", model, "--json").json
    assert tuned["day"]["service_level"] == pytest.approx(
        predict(scenario_with()).day["service_level"], abs=0.03
    )
    with pytest.raises(InputError, match="fixed number of agents"):
        train(scenario_with(), "paper")


def test_descent_resumes_to_the_same_weights(tmp_path):
    def run(checkpoint, progress=silent):
        network = networks.seeded(networks.PaperSteadyNetwork(), 0)

        def loss(rng):
            return (network(torch.tensor(rng.random(4), dtype=torch.float32)) - 1).abs().mean()

        descend(network, loss, 300, 1e-2, 0, progress, checkpoint)
        return networks.weights_of(network, "n")

    def interrupt(share, doing):
        if share > 0.9:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "checkpoint", interrupt)
    shares = []
    resumed, whole = run(tmp_path / "checkpoint", lambda share, _: shares.append(share)), run(None)
    assert len(shares) == 50
    assert all((resumed[name] == whole[name]).all() for name in whole)


def test_the_rebuild_goes_on_from_what_it_kept(tmp_path):
    first = train_general(tmp_path, 0, 0.0001, None, silent)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    assert train_general(tmp_path, 0, 0.0001, None, silent).card == first.card
    assert len(kept) == 6  # four kinds of lessons, and two networks
    assert {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()} == kept

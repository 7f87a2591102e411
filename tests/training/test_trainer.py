import json

import pytest

torch = pytest.importorskip("torch")

from training.engine.errors import TrainingError  # noqa: E402
from training.engine.trainer import Trainer, _SeenFromTheCpu  # noqa: E402


@pytest.fixture(autouse=True)
def torch_as_it_was():
    threads = torch.get_num_threads()
    yield
    torch.set_num_threads(threads)
    torch.set_flush_denormal(False)  # It holds for the whole process, and hypothesis refuses it.


def trainer(checkpoint, **settings):
    torch.manual_seed(0)
    return Trainer(
        torch.nn.Sequential(torch.nn.Conv2d(1, 16, 2), torch.nn.Conv2d(16, 1, 1)), checkpoint, 0, **settings
    )


def losses(network, random):
    sound = torch.from_numpy(random.normal(size=(4, 1, 3, 3))).float()
    return (network(sound) - 1).square().mean()[None]


def weights(network):
    return torch.cat([each.flatten() for each in network.parameters()]).tolist()


def test_a_resumed_run_ends_where_an_unbroken_one_does(tmp_path):
    whole = trainer(tmp_path / "whole.pt")
    whole.run(losses, {"error": 1}, 12)
    trainer(tmp_path / "broken.pt").run(losses, {"error": 1}, 12, stop=5)
    resumed = trainer(tmp_path / "broken.pt")
    assert resumed.step == 5 and weights(resumed.result) != weights(whole.result)
    resumed.run(losses, {"error": 1}, 12)
    assert weights(resumed.result) == weights(whole.result)


def test_a_checkpoint_holds_the_options_the_scores_and_the_best_network(tmp_path):
    seen, scores = [], iter([float("nan"), 0.9, 0.7])

    def validate(network):
        seen.append(weights(network))
        return {"accuracy": next(scores)}

    first = trainer(tmp_path / "run.pt", options={"songs": 3}, cores=2)
    assert torch.get_num_threads() == 2
    first.run(losses, {"error": 1}, 8, validate=validate, every=3)
    saved = json.loads((tmp_path / "run.json").read_text())
    assert saved["options"]["songs"] == 3 and [entry["step"] for entry in saved["history"]] == [3, 6, 8]
    assert saved["history"][1]["scores"] == {"accuracy": 0.9}
    again = trainer(tmp_path / "run.pt")
    assert (weights(again.best), weights(again.result)) == (seen[1], seen[2])


def test_gradients_pass_through_the_move_to_a_device(tmp_path):
    network = torch.nn.Linear(1, 1)
    _SeenFromTheCpu(network, "cpu")(torch.full((1,), 3.0)).sum().backward()
    assert network.weight.grad.item() == 3


def test_a_device_that_is_not_there_is_refused_plainly(tmp_path):
    with pytest.raises(TrainingError, match="Cannot train on gpu"):
        trainer(tmp_path / "run.pt", device="gpu")


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
def test_a_gpu_trains_as_the_cpu_does(tmp_path):
    cpu, gpu = (trainer(tmp_path / f"{device}.pt", device=device) for device in ("cpu", "cuda"))
    for each in (cpu, gpu):
        each.run(losses, {"error": 1}, 4)
    assert weights(gpu.result) == pytest.approx(weights(cpu.result), abs=1e-3)

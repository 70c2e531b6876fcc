"""The fingerprint model's features, losses, training and shipped weights."""

import math

import numpy as np
import pytest

from otinterp import OtinterpError
from otinterp.learned.fingerprint.corpus import Corpus
from otinterp.learned.fingerprint.features import RATE, mel_power, segments
from otinterp.learned.fingerprint.model import SHIPPED, Fingerprinter
from otinterp.learned.model_file import ModelFile
from signals import noise, times, tune

torch = pytest.importorskip("torch")

from otinterp.learned.fingerprint.losses import contrastive_loss, sinkhorn  # noqa: E402
from otinterp.learned.fingerprint.training import Trainer  # noqa: E402


@pytest.fixture(scope="module")
def corpus():
    return Corpus.analyse([tune(8, 0).astype("f4")], [noise(2).astype("f4")], np.random.default_rng(0))


def test_a_tone_has_its_power_in_the_band_of_its_mel():
    power = mel_power(np.sin(2 * np.pi * 1000 * times(1, RATE)).astype("f4"))[25]
    low, tone, high = 2595 * np.log10(1 + np.array([30, 1000, 7600]) / 700)
    assert power.sum() == pytest.approx(0.5, rel=0.01)
    assert power.argmax() == round(129 * (tone - low) / (high - low)) - 1


def test_the_contrastive_loss_is_the_paper_s_first_equation():
    """Each of four vectors has its pair at a similarity of 1, and two others at 0."""
    loss = contrastive_loss(torch.eye(2).repeat(2, 1), temperature=0.5)
    assert loss.item() == pytest.approx(-math.log(math.exp(2) / (math.exp(2) + 2)))


def test_sinkhorn_spreads_rows_that_all_prefer_one_column():
    similarity = torch.tensor([[1.0, 0.9], [1.0, 0.8], [1.0, 0.7], [1.0, 0.6]])
    plan = sinkhorn(similarity)
    assert plan.argmax(1).tolist() == [1, 1, 0, 0]
    np.testing.assert_allclose(plan.sum(1), 1, rtol=1e-5)


def test_training_learns_and_the_export_computes_the_same(corpus, tmp_path):
    trainer = Trainer(steps=24, pairs=8)
    batch = corpus.draw(16, np.random.default_rng(1))

    def loss():
        return contrastive_loss(trainer.network(torch.from_numpy(batch))[0]).item()

    before = loss()
    trainer.run(corpus, tmp_path / "checkpoint")
    assert loss() < 0.9 * before
    trainer.export().save(tmp_path / "model")
    expected = trainer.network(torch.from_numpy(batch))
    for exported, truth in zip(Fingerprinter(tmp_path / "model")(batch), expected, strict=True):
        np.testing.assert_allclose(exported, truth.detach(), atol=1e-4)


def test_a_resumed_training_ends_as_an_unbroken_one_does(corpus, tmp_path):
    def interrupt(fraction):
        if fraction == 0.5:
            raise KeyboardInterrupt

    unbroken, broken, resumed = (Trainer(steps=4, pairs=4) for _ in range(3))
    unbroken.run(corpus, tmp_path / "unbroken")
    assert broken.run(corpus, tmp_path / "broken", interrupt).interrupted
    assert len(resumed.run(corpus, tmp_path / "broken").losses) == 2
    torch.testing.assert_close(resumed.network.state_dict(), unbroken.network.state_dict(), rtol=0, atol=0)
    with pytest.raises(OtinterpError, match="other settings"):
        Trainer(steps=4, pairs=4, seed=1).run(corpus, tmp_path / "broken")


def test_the_shipped_model_ignores_gain_and_is_the_one_that_its_note_describes():
    power = segments(mel_power(tune(1, 0).astype("f4")))[:1]
    model = Fingerprinter()
    np.testing.assert_allclose(model(power)[0], model(1e-6 * power)[0], atol=1e-3)
    note = SHIPPED.with_name("README.md").read_text("utf-8")
    assert model.identity[:16] in note
    assert f"{ModelFile.load(SHIPPED, 'fingerprint').settings['steps_done']:,} steps" in note
    assert SHIPPED.stat().st_size <= 5_000_000

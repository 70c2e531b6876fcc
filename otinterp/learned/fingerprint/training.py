"""Training the encoder and the quantiser together."""

import time
from pathlib import Path

import numpy as np
import torch

from otinterp.errors import OtinterpError
from otinterp.learned.fingerprint.corpus import Corpus
from otinterp.learned.fingerprint.features import BANDS, SEGMENT_FRAMES
from otinterp.learned.fingerprint.losses import clustering_loss, contrastive_loss
from otinterp.learned.fingerprint.model import BITS
from otinterp.learned.fingerprint.network import FingerprintNetwork
from otinterp.learned.model_file import ModelFile
from otinterp.learned.training import Budget, History, export_onnx, run_training, seed_training
from otinterp.runtime.atomic import AtomicWriter
from otinterp.runtime.parallel import Progress

_LEARNING_RATE = 1.5e-3
_WARM_UP_STEPS = 60
_FINGERPRINT_TEMPERATURE = 0.05
_CLUSTERING_WEIGHT = 0.5  # the paper's lambda
_EARLIER_CODES = 896
_CHECKPOINT_STEPS = 250


class Trainer:
    """A training of `steps` batches of `pairs` pairs, which can stop and resume.

    Each step is seeded by its number, so a resumed training ends as an unbroken one does.
    `balanced=False` leaves out Sinkhorn's balancing, to measure what it adds.
    """

    def __init__(self, *, steps: int, pairs: int = 128, seed: int = 0, balanced: bool = True) -> None:
        seed_training(seed)
        self.settings = {"steps": steps, "pairs": pairs, "seed": seed, "balanced": balanced}
        self.network = FingerprintNetwork()
        self.steps_done, self.cpu_seconds = 0, 0.0
        self._optimiser = torch.optim.AdamW(self.network.parameters(), weight_decay=0.05, fused=True)
        self._earlier_codes = torch.empty(0, BITS)

    def run(self, corpus: Corpus, checkpoint: Path, progress: Progress | None = None) -> History:
        """Train to the last step or to Ctrl-C, resuming from `checkpoint` and keeping it up to date."""

        def step(number: int, spent: float) -> float:
            loss = self._step(corpus, number, spent)
            if self.steps_done % _CHECKPOINT_STEPS == 0:
                self._save(checkpoint)
            return loss

        if checkpoint.exists():
            self.resume(checkpoint)
        if self.steps_done == self.settings["steps"]:
            return History()
        history = run_training(step, Budget(steps=self.settings["steps"]), progress, start=self.steps_done)
        self._save(checkpoint)
        return history

    def resume(self, checkpoint: Path) -> None:
        """Take up the state in a checkpoint, which must have the same settings."""
        state = torch.load(checkpoint, weights_only=True)
        if state["settings"] != self.settings:
            raise OtinterpError(f"{checkpoint}: made with other settings, {state['settings']}")
        self.network.load_state_dict(state["network"])
        self._optimiser.load_state_dict(state["optimiser"])
        self._earlier_codes = state["earlier_codes"]
        self.steps_done, self.cpu_seconds = state["steps_done"], state["cpu_seconds"]

    def export(self) -> ModelFile:
        """Return the network as it is now, for `Fingerprinter`."""
        outputs = ["fingerprints", "codes"]
        example = {"power": torch.ones(2, SEGMENT_FRAMES, BANDS)}
        graph = export_onnx(self.network, example, outputs, {name: [0] for name in [*example, *outputs]})
        record = {"steps_done": self.steps_done, "cpu_seconds": round(self.cpu_seconds)}
        return ModelFile("fingerprint", self.settings | record, {"encoder": graph})

    def _step(self, corpus: Corpus, number: int, spent: float) -> float:
        began, pairs = time.process_time(), self.settings["pairs"]
        rng = np.random.default_rng([self.settings["seed"], number])
        torch.manual_seed(rng.integers(2**63))
        fingerprints, codes = self.network(torch.from_numpy(corpus.draw(pairs, rng)))
        loss = (
            contrastive_loss(fingerprints, _FINGERPRINT_TEMPERATURE)
            + contrastive_loss(codes)
            + _CLUSTERING_WEIGHT
            * clustering_loss(codes, self._earlier_codes if self.settings["balanced"] else None)
        )
        self._earlier_codes = torch.cat([codes.detach()[:pairs], self._earlier_codes])[:_EARLIER_CODES]
        schedule = min((number + 1) / _WARM_UP_STEPS, 1, 1.5 * (1 - spent))
        self._optimiser.param_groups[0]["lr"] = _LEARNING_RATE * schedule
        self._optimiser.zero_grad()
        loss.backward()
        self._optimiser.step()
        self.steps_done = number + 1
        self.cpu_seconds += time.process_time() - began
        return loss.item()

    def _save(self, checkpoint: Path) -> None:
        state = {
            "settings": self.settings,
            "network": self.network.state_dict(),
            "optimiser": self._optimiser.state_dict(),
            "earlier_codes": self._earlier_codes,
            "steps_done": self.steps_done,
            "cpu_seconds": self.cpu_seconds,
        }
        with AtomicWriter() as writer, writer.temporary(checkpoint).open("wb") as file:
            torch.save(state, file)

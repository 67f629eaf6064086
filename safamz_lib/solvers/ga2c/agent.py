"""A trained policy as a solver."""

from collections.abc import Iterator
from functools import cache
from importlib.resources import as_file, files
from pathlib import Path

import numpy as np
import torch

from safamz_lib.errors import InputError
from safamz_lib.problem import Decision, Problem
from safamz_lib.solvers.checkpoints import Checkpoint, load_checkpoint
from safamz_lib.solvers.ga2c.environment import Episode
from safamz_lib.solvers.ga2c.network import ActorCritic, new_network
from safamz_lib.solvers.ga2c.observation import FEATURES_VERSION
from safamz_lib.solvers.ga2c.repair import quick_repair
from safamz_lib.solvers.ga2c.settings import Settings


class Agent:
    """A network that plans. Pass one to :func:`~safamz_lib.solve` as the solver."""

    __name__ = "ga2c"

    def __init__(self, network: ActorCritic) -> None:
        self.network = network

    @classmethod
    def load(cls, path: str | Path | None = None) -> "Agent":
        """The agent in a checkpoint that ``safamz train`` wrote; by default the shipped one."""
        return cls(restore_network(read_checkpoint(path)))

    def rollout(self, problem: Problem) -> list[Decision]:
        """The start, and the unrepaired plan after each action. Each is the most likely action."""
        return [episode.decision for episode in self._play(problem)]

    def propose(self, problem: Problem) -> Decision:
        """What the last action asks for, before its powers are clipped and before any repair."""
        *_, episode = self._play(problem)
        return episode.asked

    def __call__(self, problem: Problem, rng: np.random.Generator) -> Decision:
        """The proposal, after RCEM's repairs."""
        return quick_repair(problem, self.propose(problem), rng)

    def _play(self, problem: Problem) -> Iterator[Episode]:
        episode = Episode(problem, self.network.settings)
        batched = bool(episode.decision.batch_shape)
        yield episode
        while not episode.over:
            seen = {k: x if batched else x[None] for k, x in episode.observe().items()}
            with torch.inference_mode():
                action = self.network.policy(self.network.encode(seen)).mode()
            episode.act({k: x if batched else x[0] for k, x in action.items()})
            yield episode


def ga2c(problem: Problem, rng: np.random.Generator) -> Decision:
    """Plan with the shipped policy, which was trained under the paper's model and objective."""
    return _shipped()(problem, rng)


def read_checkpoint(path: str | Path | None = None) -> Checkpoint:
    """A GA2C checkpoint; by default the shipped one."""
    if path is not None:
        return load_checkpoint(path, "ga2c")
    with as_file(files("safamz_lib") / "data" / "weights" / "ga2c.safetensors") as shipped:
        return load_checkpoint(shipped, "ga2c")


def restore_network(checkpoint: Checkpoint) -> ActorCritic:
    """The network that ``checkpoint`` describes, with its weights and normalisation."""
    version = checkpoint.settings.get("features_version")
    if version != FEATURES_VERSION:
        raise InputError(
            f"the checkpoint was trained on version {version} of the observation, "
            f"but this safamz has version {FEATURES_VERSION}"
        )
    network = new_network(Settings(**checkpoint.settings.get("ga2c", {})), 0)
    arrays = checkpoint.weights | checkpoint.normalisation
    try:
        network.load_state_dict({name: torch.tensor(x) for name, x in arrays.items()})
    except RuntimeError:
        raise InputError("the checkpoint's weights do not fit its settings") from None
    return network


@cache
def _shipped() -> Agent:
    return Agent.load()

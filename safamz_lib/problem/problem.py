"""The planning problem, and the one scorer that every solver shares."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from safamz_lib._arrays import Array, like, namespace, to_numpy
from safamz_lib.authentication import success_probability
from safamz_lib.errors import InputError
from safamz_lib.physics import (
    Fading,
    Links,
    Model,
    Rates,
    build_channels,
    estimate_channels,
    evaluate_links,
    get_model,
    link_geometry,
    steering_vector,
    user_gains,
)
from safamz_lib.physics.links import tag_residue
from safamz_lib.problem.constraints import Constraint, check_constraints
from safamz_lib.problem.decision import Decision
from safamz_lib.problem.draws import Draws
from safamz_lib.problem.metrics import Metrics, average, group_noise_std
from safamz_lib.problem.objective import jain_index, layout_term, tag_cohesion
from safamz_lib.scenario import Scenario, Snapshot, draw_snapshot

OBJECTIVES = ("paper", "secrecy")
_SINRS = ("private_sinr", "common_sinr", "best_eve_sinr", "colluding_sinr")


@dataclass(frozen=True, eq=False)
class Score(Metrics):
    """All of :class:`Metrics`, with the objective and constraints. Each is ``[...]``.

    Attributes:
        jain: Jain's index of the mean private rates.
        layout: The normalised layout term.
        cohesion: The normalised tag-cohesion term.
        objective: What is minimised. Under ``secrecy`` it is minus the mean colluding SSE.
        constraints: Each constraint by name.
        violation: The sum of their violations.
        penalised: ``objective + weights.penalty * violation``, which searches rank by.
    """

    jain: Array
    layout: Array
    cohesion: Array
    objective: Array
    constraints: dict[str, Constraint]
    violation: Array
    penalised: Array

    @property
    def feasible(self) -> Array:
        """Whether every constraint holds on these draws."""
        return self.violation == 0


@dataclass(frozen=True, eq=False)
class Problem:
    """A snapshot to plan, under a model and an objective.

    ``paper`` minimises layout plus tag cohesion minus fairness. ``secrecy`` maximises the mean
    colluding secrecy spectral efficiency (SSE). With a stacked snapshot, candidate i of a batch is
    scored on snapshot i.
    """

    scenario: Scenario
    snapshot: Snapshot
    model: Model
    objective: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", get_model(self.model))
        if self.objective not in OBJECTIVES:
            raise InputError(
                f"unknown objective {self.objective!r}; choose from {', '.join(OBJECTIVES)}"
            )
        self.snapshot.check(self.scenario)

    @classmethod
    def create(
        cls,
        scenario: Scenario | None = None,
        seed: int = 0,
        model: str | Model = "paper",
        objective: str = "paper",
    ) -> "Problem":
        """The problem on the snapshot of ``seed``; the default scenario is the paper's."""
        scenario = Scenario() if scenario is None else scenario
        return cls(scenario, draw_snapshot(scenario, seed), get_model(model), objective)

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        """``count`` channel draws, which any number of candidates can share."""
        return Draws(self.scenario, rng, count)

    def gains(self, haps_m: Array | None = None) -> Array:
        """Mean gain ``[..., K, U]`` of each link, with the HAPSs at their start by default."""
        haps_m = self.snapshot.haps_start_m if haps_m is None else haps_m
        return user_gains(self.scenario, self.snapshot, haps_m)

    def score(self, decision: Decision, draws: Draws, *, exact: bool = False) -> Score:
        """Score a decision, or a batch of them, on ``draws``.

        The compiled single-precision scorer runs where it can. ``exact`` forces the readable
        double-precision one. Tensors always take that one, and give a score with gradients.
        """
        blocks = (self.rates(decision, fading, exact=exact) for fading in draws)
        return self.score_rates(decision, blocks)

    def score_rates(self, decision: Decision, blocks: Iterable[Rates]) -> Score:
        """Score a decision whose SINRs are already known, for one block of draws after another."""
        groups, weights = self.snapshot.groups, self.scenario.weights
        means = average(blocks, self.scenario, groups)
        rate = means.private_rate
        jain = jain_index(rate)
        layout = layout_term(like(decision.haps_m, rate), self.scenario)
        links = like(decision.association != 0, rate)
        cohesion = tag_cohesion(links, groups, self.scenario.network.groups)
        if self.objective == "paper":
            objective = layout + weights.tag * cohesion - weights.fairness * jain
        else:
            objective = -namespace(rate).mean(means.sse_colluding, axis=-1)
        found = check_constraints(self.scenario, self.snapshot, self.objective, decision, means)
        violation = sum(constraint.violation for constraint in found.values())
        return Score(
            **vars(means),
            jain=jain,
            layout=layout,
            cohesion=cohesion,
            objective=objective,
            constraints=found,
            violation=violation,
            penalised=objective + weights.penalty * violation,
        )

    def links(self, decision: Decision, fading: Fading) -> Links:
        """Beams, powers, SINRs and rates ``[..., N, ...]`` in each draw, by the readable code."""
        self._check(decision, fading)
        scenario, snapshot, haps_m = self.scenario, self.snapshot, decision.haps_m
        h_users, h_eves = build_channels(scenario, snapshot, haps_m, fading)
        estimate = None
        if self.model.csi_error > 0:
            rng = np.random.default_rng(fading.error_seed)
            estimate = estimate_channels(
                scenario, snapshot, haps_m, h_users, self.model.csi_error, rng
            )
        eve_steering = None
        if self.model.aims:  # the HAPSs know where eavesdroppers stand, but not their fading
            direction = link_geometry(haps_m, snapshot.eavesdroppers_m).direction
            eve_steering = steering_vector(direction, scenario.radio)[..., None, :, :, :]
        each_draw = decision[(slice(None),) * len(decision.batch_shape) + (None,)]
        return evaluate_links(
            h_users,
            h_eves,
            each_draw,
            snapshot.groups,
            self.model,
            scenario.radio.power_w,
            scenario.radio.noise_w,
            h_estimate=estimate,
            tag_noise_std=group_noise_std(scenario, snapshot.groups),
            eve_steering=eve_steering,
        )

    def rates(self, decision: Decision, fading: Fading, *, exact: bool = False) -> Rates:
        """SINRs and rates ``[..., N, U]`` in each draw. ``exact`` is as in :meth:`score`."""
        batch, groups = decision.batch_shape, self.snapshot.groups
        if namespace(*vars(decision).values()) is not np or (exact and not batch):
            return self.links(decision, fading)
        self._check(decision, fading)
        flat = decision.flattened()
        shape = (len(_SINRS), len(flat.haps_m), len(fading.phase), len(groups))
        sinrs, redo = np.empty(shape), np.ones(len(flat.haps_m), bool)
        if not exact:
            from safamz_lib.physics.fast import driver

            if driver.supports(self.scenario, self.model):
                sigma = group_noise_std(self.scenario, groups)
                residue = tag_residue(self.model, sigma, len(sigma))
                sinrs[:], redo = driver.fast_sinrs(
                    self.scenario, self.snapshot, flat.haps_m, flat, fading, self.model, residue
                )
        for index in np.flatnonzero(redo).tolist():
            single = replace(self, snapshot=self.snapshot.pick(index))
            links = single.links(flat[index], fading)
            sinrs[:, index] = [getattr(links, name) for name in _SINRS]
        member = groups == np.arange(self.scenario.network.groups)[:, None]
        served = (decision.association != 0).any(axis=-2)[..., None, None, :]
        by_name = dict(zip(_SINRS, sinrs.reshape(len(_SINRS), *batch, *shape[2:]), strict=True))
        return Rates(**by_name, served_members=member & served)

    @cached_property
    def tightened(self) -> "Problem":
        """The same problem with a safety margin on every limit that is judged by Monte Carlo.

        A search that presses against a limit measured on few draws crosses it on fresh ones half
        of the time. Searching this problem instead leaves room for that noise.
        """
        limits = self.scenario.requirements
        floor = limits.min_authentication
        # Privacy noise caps the authentication probability, and the margin must stay below that.
        ceiling = np.min(success_probability(group_noise_std(self.scenario, self.snapshot.groups)))
        stricter = {
            "colluding_outage": 0.5 * limits.colluding_outage,
            "noncolluding_outage": 0.5 * limits.noncolluding_outage,
            "min_rate_bps_hz": 1.15 * limits.min_rate_bps_hz,
            "share_tolerance": 0.5 * limits.share_tolerance,
            "common_rate_bps_hz": 1.05 * limits.common_rate_bps_hz,
            "min_authentication": floor + float(np.clip((ceiling - floor) / 4, 0, floor / 100)),
        }
        return replace(self, scenario=self.scenario.replace(requirements=stricter))

    @cached_property
    def without_eavesdroppers(self) -> "Problem":
        """The same problem for the users alone, which is cheaper to draw and score.

        If the beams are aimed at eavesdroppers, the users' rates depend on them, and they stay.
        """
        if self.model.aims:
            return self
        nobody = replace(self.snapshot, eavesdroppers_m=self.snapshot.eavesdroppers_m[..., :0, :])
        return replace(self, scenario=self.scenario.without_eavesdroppers(), snapshot=nobody)

    def _check(self, decision: Decision, fading: Fading) -> None:
        network = self.scenario.network
        wanted = (network.haps, network.users, network.groups)
        sizes = (*decision.association.shape[-2:], decision.rho_common.shape[-1])
        if sizes != wanted:
            raise InputError(f"the decision has (K, U, G) = {sizes}, but the scenario has {wanted}")
        stacked = self.snapshot.users_m.shape[:-2]
        if stacked and stacked != decision.batch_shape:
            raise InputError(
                f"{stacked[0]} snapshots need as many decisions, got {decision.batch_shape}"
            )
        _, haps, links, antennas = fading.scattering.shape
        eves = fading.eve_los_draw.shape[-1]
        drawn = (haps, links - eves, antennas)
        if drawn != (*wanted[:2], self.scenario.radio.antennas) or eves < network.eavesdroppers:
            raise InputError("the draws were made for a scenario of other sizes")
        for name, values in vars(decision).items():
            if not np.isfinite(to_numpy(values)).all():
                raise InputError(f"the decision's {name} contains NaN or infinity")
        if (to_numpy(decision.haps_m)[..., 2] <= 0).any():
            raise InputError("the decision's haps_m puts a HAPS at or below the ground")

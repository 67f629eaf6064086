from dataclasses import replace

import numpy as np
import pytest
import torch

from safamz_lib import InputError, Problem, Scenario, get_model
from safamz_lib.physics import haps_separation_m, power_budget
from safamz_lib.solvers import greedy, solve
from safamz_lib.solvers.gradient import PlannerSettings, gradient, link_values
from safamz_lib.solvers.gradient.lagrangian import gumbel_quantile
from safamz_lib.solvers.gradient.placement import expected_snr, legal_move

SMALL = Scenario(
    network={"haps": 2, "users": 6, "eavesdroppers": 6, "groups": 2},
    radio={"antennas": 16},
    evaluation={"final_draws": 64, "report_draws": 64},
)
BRIEF = PlannerSettings(move_steps=2, move_draws=2, link_rounds=1, power_steps=4, power_draws=8)
HARD = ("C1", "C2", "C6", "C7", "C9", "airspace", "exclusive", "no_noise")


def plan(problem, settings=BRIEF):
    *_, last = gradient(problem, np.random.default_rng(0), settings)
    draws = problem.draw(np.random.default_rng(1), 256)
    return last.decision, problem.score(last.decision, draws), draws


def test_beats_the_fixed_split_and_is_feasible():
    problem = Problem.create(seed=1001, model="coordinated", objective="secrecy")
    _, score, draws = plan(problem, None)
    assert score.feasible
    assert score.objective < problem.score(greedy(problem), draws).objective - 0.6


@pytest.mark.parametrize("model", ["paper", "physical"])
def test_improves_the_objective_of_the_paper(model):
    problem = Problem.create(SMALL, 3, model, "paper")
    _, score, draws = plan(problem, PlannerSettings(link_rounds=4, power_steps=40, power_draws=64))
    assert score.penalised < problem.score(greedy(problem), draws).penalised
    assert score.constraints["C10"].satisfied


@pytest.mark.parametrize(
    ("sections", "switches"),
    [
        ({"network": {"association": "exclusive", "artificial_noise": False}}, {}),
        ({"network": {"haps": 1, "eavesdroppers": 0}}, {}),
        ({"network": {"users": 1, "groups": 1}, "motion": {"max_speed_m_s": 0}}, {}),
        ({"network": {"users": 24}}, {"max_nulls": 10}),
        ({}, {"mmse_colluders": True, "csi_error": 0.01, "privacy_noise_survives": True}),
        ({}, {"joint_transmission": True, "aimed_noise": True, "leakage_weight": 0.1}),
    ],
)
def test_every_option_keeps_the_hard_limits(sections, switches):
    model = replace(get_model("coordinated"), **switches)
    _, score, _ = plan(Problem.create(SMALL.replace(**sections), 1, model, "secrecy"))
    assert score.objective < 0
    assert all(score.constraints[name].satisfied for name in HARD if name in score.constraints)


def test_meets_an_authentication_floor_that_binds():
    free = SMALL.replace(requirements={"common_rate_bps_hz": 0.02})
    settings = PlannerSettings(move_steps=0, power_steps=50, power_draws=32)
    _, without, _ = plan(Problem.create(free, 1, "coordinated", "secrecy"), settings)
    floor = float(without.authentication.min()) + 0.1
    asked = free.replace(requirements={"min_authentication": floor})
    _, score, _ = plan(Problem.create(asked, 1, "coordinated", "secrecy"), settings)
    assert score.constraints["authentication"].satisfied


@pytest.mark.parametrize("blocked", [2, 6])
def test_users_out_of_reach_stay_unserved(blocked):
    problem = Problem.create(SMALL, 1, "coordinated", "secrecy")
    los_draw = np.where(np.arange(6) < blocked, 1.0, np.zeros((2, 6)))
    decision, score, _ = plan(
        replace(problem, snapshot=replace(problem.snapshot, los_draw=los_draw))
    )
    assert decision.association.any(axis=0).tolist() == [u >= blocked for u in range(6)]
    assert not score.constraints["C8"].satisfied


def test_flies_to_gain_line_of_sight():
    scenario = SMALL.replace(network={"haps": 1}, area={"x_m": (-2e4, 2e4)})
    problem = Problem.create(scenario, 0, "coordinated", "secrecy")
    users_m = np.array([[x, 0.0, 0.0] for x in (-18e3, -9e3, -3e3, 3e3, 9e3, 19e3)])
    snapshot = replace(
        problem.snapshot,
        users_m=users_m,
        haps_start_m=np.array([[0.0, 0.0, 19e3]]),
        los_draw=np.array([[0, 0, 0, 0, 0, 0.82]]),  # needs 46°, and starts at 45°
    )
    problem = replace(problem, snapshot=snapshot)
    assert problem.gains()[0, 5] < 1e-17
    assert plan(problem)[0].association.all()


def test_the_same_seed_gives_the_same_plan():
    def solver(problem, rng):
        return gradient(problem, rng, BRIEF)

    first, second = (solve(SMALL, solver, model="coordinated", objective="secrecy") for _ in "ab")
    assert first.history == second.history
    assert {row["stage"] for row in first.history} == {1, 2}
    assert power_budget(first.decision, first.problem.snapshot.groups).max() <= 1 + 1e-6


def test_expected_snr_is_close_to_the_measured_one():
    problem = Problem.create(seed=1002, model="coordinated").without_eavesdroppers
    start_m = problem.snapshot.haps_start_m
    measured, _ = link_values(problem, start_m, problem.draw(np.random.default_rng(0), 32))
    strong = measured > 6
    assert np.abs(np.log2(1 + expected_snr(problem, start_m)) - measured)[strong].mean() < 0.3


def test_a_legal_move_separates_hapss_that_aim_at_one_point():
    problem = Problem.create(Scenario(network={"haps": 8}), 2)
    start_m = problem.snapshot.haps_start_m
    moved_m = legal_move(problem, start_m, np.tile([0.0, 0.0, 18e3], (8, 1)))
    assert haps_separation_m(moved_m)[np.triu_indices(8, 1)].min() >= 2000
    assert 1000 < np.linalg.norm(moved_m - start_m, axis=1).max() <= 2500 + 1e-6


def test_gumbel_quantile_of_gumbel_samples():
    samples = np.random.default_rng(0).gumbel(1.0, 0.5, 100_000)
    assert np.mean(samples > gumbel_quantile(torch.tensor(samples), 0.05).item()) == pytest.approx(
        0.05, abs=0.003
    )


@pytest.mark.parametrize("bad", [{"move_steps": -1}, {"power_draws": 0}, {"fairness": np.nan}])
def test_bad_settings(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        PlannerSettings(**bad)

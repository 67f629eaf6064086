"""The tables behind Chapter 11. Run ``python book/results/ga2c/make.py [PART ...]``.

Every plan is scored on the draws of its snapshot's report, which no solver sees.
"""

import sys
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from safamz_lib import Decision, Problem, Scenario
from safamz_lib.scenario.snapshot import random_stream
from safamz_lib.solvers import (
    clip_positions,
    clip_powers,
    decode,
    greedy,
    rcem,
    starting_distribution,
)
from safamz_lib.solvers.ga2c import PRESETS, Agent, Episode, Settings, Trainer
from safamz_lib.solvers.ga2c.repair import quick_repair
from safamz_lib.solvers.ga2c.training import HISTORY
from safamz_lib.studies.tables import save_table

SEEDS = range(1000, 1050)
PAPER_RUNS, ABLATION_RUNS = 5, 3
SIZES = ((3, 16), (6, 40), (8, 60))
RESTRICTIONS = {
    "no AN": {"artificial_noise": False},
    "exclusive": {"association": "exclusive"},
    "one HAPS": {"haps": 1},
}
Proposal = Callable[[Problem, np.random.Generator], Decision]


def by_policy(agent: Agent) -> Proposal:
    return lambda problem, rng: agent.propose(problem)


def random_vector(problem: Problem, rng: np.random.Generator) -> Decision:
    """The solver ``random`` before its repairs."""
    return decode(problem, rng.normal(*starting_distribution(problem)))


def random_actions(problem: Problem, rng: np.random.Generator) -> Decision:
    """An episode of actions drawn uniformly from the action space."""
    episode = Episode(problem, PRESETS["shipped"])
    while not episode.over:
        action = {k: rng.uniform(-1, 1, shape) for k, shape in episode.action_shapes().items()}
        episode.act(action | {"links": action["links"] > 0})
    return episode.asked


def describe(problem: Problem, seed: int, plans: Decision, labels: list[dict]) -> list[dict]:
    draws = problem.draw(random_stream(seed, "report"), problem.scenario.evaluation.report_draws)
    score = problem.score(plans, draws)
    columns = {
        **{k: getattr(score, k) for k in ("penalised", "objective", "jain", "layout", "cohesion")},
        "sse_colluding": score.sse_colluding.mean(axis=-1),
        "common_rate": score.common_rate.sum(axis=-1),
        "links": plans.association.sum(axis=(-2, -1)),
        "feasible": score.feasible,
    }
    return [
        label
        | {"seed": seed}
        | {name: values[i] for name, values in columns.items()}
        | {"broken": " ".join(k for k, c in score.constraints.items() if not c.satisfied[i])}
        for i, label in enumerate(labels)
    ]


def evaluate(
    methods: Mapping[str, Proposal],
    scenario: Scenario | None = None,
    seeds: Iterable[int] = SEEDS,
    **options: str,
) -> pd.DataFrame:
    """Each method's plan for each snapshot, before and after the same repairs.

    Positions and powers are clipped in both, as the environment does to every action.
    """
    rows = []
    for seed in seeds:
        problem = Problem.create(scenario, seed, **options)
        raw = [method(problem, np.random.default_rng(seed)) for method in methods.values()]
        repaired = quick_repair(problem, Decision.stack(raw), random_stream(seed, "solver"))
        clipped = [
            clip_powers(problem, replace(one, haps_m=clip_positions(problem, one.haps_m)))
            for one in raw
        ]
        plans = Decision.stack([*clipped, *(repaired[i] for i in range(len(raw)))])
        labels = [{"method": name, "repaired": done} for done in (False, True) for name in methods]
        rows += describe(problem, seed, plans, labels)
    return pd.DataFrame(rows)


def history(trainer: Trainer) -> pd.DataFrame:
    table = pd.DataFrame(trainer.history, columns=HISTORY)
    table.insert(0, "episode", table.index + 1)
    return table


def trained(settings: Settings, seed: int) -> Trainer:
    trainer = Trainer(settings, seed=seed)
    while trainer.done < trainer.total:
        trainer.advance()
    return trainer


def save(table: pd.DataFrame, name: str, part: str, **settings: object) -> None:
    command = {"command": f"python book/results/ga2c/make.py {part}"}
    save_table(table, Path(__file__).with_name(f"{name}.csv"), command | settings)


def training() -> None:
    """The history in the shipped checkpoint."""
    trainer = Trainer.resume()
    save(history(trainer), "training", "training", ga2c=trainer.settings.model_dump())


def search() -> None:
    """RCEM on the test snapshots."""
    rows = []
    for seed in SEEDS:
        problem = Problem.create(seed=seed)
        *_, last = rcem(problem, random_stream(seed, "solver"))
        label = {"method": "rcem", "repaired": True}
        rows += describe(problem, seed, Decision.stack([last.decision]), [label])
    save(pd.DataFrame(rows), "search", "search", rcem=Scenario().rcem.model_dump())


def comparison() -> None:
    """The shipped policy beside plans that involve no learning."""
    methods = {
        "ga2c": by_policy(Agent.load()),
        "untrained": by_policy(Agent(Trainer(PRESETS["shipped"]).network)),
        "random actions": random_actions,
        "random": random_vector,
        "greedy": greedy,
    }
    save(evaluate(methods), "comparison", "comparison")


def transfer() -> None:
    """The same weights at other sizes, under the three restrictions, and on another problem."""
    methods = {"ga2c": by_policy(Agent.load()), "random": random_vector, "greedy": greedy}
    tables = []
    for haps, users in SIZES:
        scenario = Scenario(network={"haps": haps, "users": users})
        tables.append(evaluate(methods, scenario).assign(case=f"K = {haps}, U = {users}"))
    for name, network in RESTRICTIONS.items():
        tables.append(evaluate(methods, Scenario(network=network), SEEDS[:10]).assign(case=name))
    for model in ("physical", "coordinated"):
        table = evaluate(methods, None, SEEDS[:10], model=model, objective="secrecy")
        tables.append(table.assign(case=f"{model}, secrecy"))
    save(pd.concat(tables), "transfer", "transfer")


def paper() -> None:
    """The paper's settings and budget, from several seeds."""
    runs = [trained(PRESETS["paper"], seed) for seed in range(PAPER_RUNS)]
    about = {"ga2c": PRESETS["paper"].model_dump(), "runs": "run n is trained from seed n"}
    curves = pd.concat(history(run).assign(run=run.seed) for run in runs)
    save(curves, "paper_training", "paper", **about)
    methods = {f"run {run.seed}": by_policy(Agent(run.network)) for run in runs}
    save(evaluate(methods), "paper", "paper", **about)


def ablations() -> None:
    """Runs of equal length, with a part of the method taken out."""
    full = PRESETS["batched"]
    variants = {
        "full": full,
        "no reconstruction": full.replace(reconstruction_weight=0),
        "no graph encoder": full.replace(graph_encoder=False),
    }
    methods = {
        f"{name}/{seed}": by_policy(Agent(trained(settings, seed).network))
        for name, settings in variants.items()
        for seed in range(ABLATION_RUNS)
    }
    table = evaluate(methods)
    table[["method", "run"]] = table["method"].str.split("/", expand=True)
    save(table.astype({"run": int}), "ablations", "ablations", ga2c=full.model_dump())


PARTS = {f.__name__: f for f in (training, comparison, transfer, search, paper, ablations)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        started = time.process_time()
        PARTS[part]()
        print(f"{part}: {time.process_time() - started:.0f} s of CPU", flush=True)

"""A solved network, and its JSON form."""

import json
import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from safamz_lib.errors import InputError
from safamz_lib.physics import Channels, Model, get_model
from safamz_lib.problem import Decision, Problem, Report, make_report
from safamz_lib.scenario.snapshot import random_stream
from safamz_lib.solvers import export
from safamz_lib.solvers.given_channels import GivenChannels
from safamz_lib.solvers.summary import summarise

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Plan:
    """A decision with the problem that it answers and what it achieves.

    Attributes:
        problem: Scenario, snapshot, model and objective.
        decision: Positions, links and powers.
        report: Its figures, on draws that the solver never saw.
        solver: The solver's name.
        seed: The seed of the snapshot, the search and the report.
        history: One record for each step of an iterative solver.
        interrupted: Whether the search was stopped early.
        given_channels: Whether the report is on a user's own channel arrays.
    """

    problem: Problem
    decision: Decision
    report: Report
    solver: str
    seed: int
    history: tuple[dict[str, float], ...] = ()
    interrupted: bool = False
    given_channels: bool = False

    def evaluate(
        self,
        model: str | Model | None = None,
        objective: str | None = None,
        *,
        draws: int | None = None,
        channels: Channels | None = None,
    ) -> "Plan":
        """The same decision with a new report, by default on the same draws.

        Args:
            model: A preset's name or a :class:`~safamz_lib.Model`; the plan's own by default.
            objective: ``"paper"`` or ``"secrecy"``; the plan's own by default.
            draws: Another number of draws.
            channels: Your own ``(h_users, h_eves)`` to score instead of any draws, as
                :func:`~safamz_lib.load_channels` gives them.
        """
        scenario = self.problem.scenario
        if draws is not None and channels is not None:
            raise InputError("give draws or channels, not both: the channels are the draws")
        if draws is not None:
            scenario = scenario.replace(evaluation={"report_draws": draws})
        problem = replace(
            self.problem,
            scenario=scenario,
            model=get_model(model or self.problem.model),
            objective=objective or self.problem.objective,
        )
        scored = problem if channels is None else GivenChannels.of(problem, channels)
        rng = random_stream(self.seed, "report")
        report = make_report(scored, self.decision, rng, self.report.seconds)
        return replace(self, problem=problem, report=report, given_channels=channels is not None)

    def summary(self) -> str:
        """The report as text: what ``safamz solve`` prints."""
        return summarise(self)

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain lists, numbers and strings."""
        problem = self.problem
        scenario = problem.scenario.model_dump(mode="json")
        scenario["network"]["priorities"] = list(problem.scenario.network.weights)
        decision = replace(self.decision, association=(self.decision.association != 0).astype(int))
        return {
            "format_version": FORMAT_VERSION,
            "solver": self.solver,
            "seed": self.seed,
            "model": problem.model.name,
            "model_switches": asdict(problem.model),
            "objective": problem.objective,
            "interrupted": self.interrupted,
            "given_channels": self.given_channels,
            "scenario": scenario,
            "snapshot": {name: values.tolist() for name, values in vars(problem.snapshot).items()},
            "decision": {name: values.tolist() for name, values in vars(decision).items()},
            "report": self.report.model_dump(mode="json"),
            "history": [
                {key: value if math.isfinite(value) else None for key, value in record.items()}
                for record in self.history
            ],
        }

    def to_json(self) -> str:
        """What ``safamz solve --json`` prints."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def to_csv(self, table: str = "users") -> str:
        """A row for each of the ``"users"``, ``"eavesdroppers"`` or ``"haps"``, as CSV text."""
        return export.to_csv(self, table)

    def to_geojson(self) -> str:
        """The nodes and links as GeoJSON text. The scenario must have a place on the globe."""
        return export.to_geojson(self)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write ``plan.json``, the CSV tables and, for real places, ``plan.geojson``.

        Returns their paths. A folder that holds any of them is refused unless ``overwrite`` is set.
        """
        return export.write_results(Path(folder), export.result_files(self), overwrite)

import json

import pytest

from safamz_lib.widgets.sandbox import Sandbox, _snapshot_html


@pytest.fixture
def sandbox(tmp_path):
    sandbox = Sandbox(tmp_path / "plans")
    for key, value in {"haps": 2, "users": 4, "eavesdroppers": 2}.items():
        sandbox._sizes[key].value = value
    return sandbox


def test_stop_keeps_the_best_plan_so_far(sandbox):
    seen = []
    sandbox._progress.observe(lambda change: seen.append(change["new"]), "value")
    sandbox._progress.observe(lambda _: len(seen) == 3 and sandbox._stopping.set(), "value")
    sandbox._search()
    assert sandbox.plan.interrupted
    assert 0 < seen[0] < seen[1] < seen[2] < 0.1
    assert "Stopped" in sandbox._status.value
    assert not sandbox._save.disabled


def test_impossible_sizes_give_a_sentence(sandbox):
    sandbox._sizes["groups"].value = 6
    assert "6 groups of 4 users" in sandbox._status.value
    sandbox._search()
    assert "No plan" in sandbox._status.value
    assert sandbox.plan is None
    assert not sandbox._solve.disabled


def test_sliders_draw_at_their_ends_and_the_smallest_network_solves(sandbox):
    for end in ("max", "min"):
        before = sandbox._map.value
        for slider in sandbox._sizes.values():
            slider.value = getattr(slider, end)
        assert sandbox._map.value != before
        assert "Press Solve" in sandbox._status.value
    sandbox._solver.value = "greedy"
    sandbox._search()
    assert "Solved" in sandbox._status.value


def test_the_policy_says_when_it_is_outside_its_training(sandbox):
    sandbox._solver.value = "policy"
    for _ in range(2):
        sandbox._search()
        assert "trained under model coordinated" in sandbox._status.value
    sandbox._model.value, sandbox._objective.value = "coordinated", "secrecy"
    sandbox._search()
    assert "Solved" in sandbox._status.value and "Note" not in sandbox._status.value


def test_saving_never_overwrites_and_survives_a_bad_folder(sandbox, tmp_path):
    sandbox._solver.value = "greedy"
    sandbox._search()
    (tmp_path / "plans").write_text("a file in the way")
    sandbox._save.click()
    assert "Not saved" in sandbox._status.value
    (tmp_path / "plans").unlink()
    sandbox._save.click()
    sandbox._save.click()
    saved = sorted(tmp_path.glob("plans/*/plan.json"))
    assert [path.parent.name for path in saved] == ["plan-1", "plan-2"]
    assert json.loads(saved[1].read_text())["scenario"]["network"]["users"] == 4


def test_the_next_map_is_drawn_ahead(sandbox, jobs):
    sandbox._sizes["users"].value = 5
    jobs[-1]()
    misses = _snapshot_html.cache_info().misses
    sandbox._sizes["users"].value = 6
    assert _snapshot_html.cache_info().misses == misses

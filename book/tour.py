# %% [markdown]
# # A five-minute tour
#
# Four platforms float 20 km above twenty users. Fifty eavesdroppers are listening. How many bits can each user get that no eavesdropper can? This page
# answers that three times, with three different numbers, and the rest of the book explains why they differ.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np

from safamz_lib.plots.network import draw_network
from safamz_lib.plots.style import COLORS
from safamz_lib.widgets import Slider, explorer, setup, show

setup()

# %% [markdown]
# ## A network and a plan
#
# A *problem* is one random snapshot of the paper's scenario. A *plan* says where each high-altitude platform station (HAPS) flies, whom it serves, and how it splits its power. The
# simplest one, `greedy`, takes the strongest links.

# %% tags=["explorer"]
from safamz_lib import Problem, solve
from safamz_lib.solvers import fixed_split, greedy

problem = Problem.create(seed=0)
decision = greedy(problem)

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(7.2, 4.2))
draw_network(ax, problem, decision)
ax.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))
show(
    fig,
    "fig-tour-network",
    caption="The network from above. Each grey line is a link from a HAPS to a user, and some users have two.",
    alt="A square map ten kilometres wide with four HAPSs, twenty users in three groups and fifty eavesdroppers.",
)

# %% [markdown]
# The users form three groups of different priority. Each HAPS has 64 antennas, and sends three things at once: a *private* beam to each of its users, a *common* beam that carries an authentication tag to each group, and *artificial noise* in
# all the directions where its users are not.
#
# ## How secret is it?
#
# A user's *secrecy spectral efficiency* (SSE) is its own rate minus the rate at which the eavesdroppers could decode its stream, here with all fifty pooling what they hear. We average it over users and over random fading, under three sets of
# assumptions.

# %%
MODELS = ("paper", "physical", "coordinated")
reports = {model: solve(solver="greedy", model=model).report for model in MODELS}
for model, report in reports.items():
    watts = np.mean(report.radiated_w)
    print(f"{model:12} SSE {report.sse_colluding:4.1f} bit/s/Hz, {watts:3.0f} W a HAPS")

# %% [markdown]
# - `paper` is the system as printed. It looks excellent, but a "10 W" HAPS radiates far more than 10 W, and no user hears the HAPSs that do not serve it.
# - `physical` has the same beams, held to a true 10 W and with all interference counted. Almost no secrecy is left.
# - `coordinated` is our repair. Each HAPS also steers *nulls*, where its signal cancels, at the other HAPSs' users, and more than half of the secrecy returns within 10 W. It leans on the paper's rich scattering, as [Chapter 3](chapters/03_precoding.ipynb) explains.
#
# ## Try it
#
# Artificial noise jams the eavesdroppers, but it takes power from the users.

# %% tags=["explorer", "hide-input"]
cases = {m: Problem.create(seed=0, model=m) for m in ("paper", "physical", "coordinated")}
draws = problem.draw(np.random.default_rng(0), 64)


def scores_with(noise_percent):
    noise = noise_percent / 100
    split = (5 / 8 * (1 - noise), 3 / 8 * (1 - noise), noise)
    plan = fixed_split(problem, decision.association, split)
    return {model: case.score(plan, draws) for model, case in cases.items()}


@explorer(
    Slider("Power spent on artificial noise (%)", [0, 5, 10, 20, 40, 60, 80, 90], start=20),
    predict="As the noise takes more of the power, does secrecy keep rising?",
    answer="No. The noise shrinks the part that eavesdroppers can decode, but the users' own rates shrink too. Under `paper` the best share is modest, and under `coordinated` it is none, because the streams already jam each other. Under `physical` interference swamps everything.",
    alt="Three bars, one for each model, each split into a secret part and a part that eavesdroppers could decode.",
    size=(7.2, 2.6),
)
def draw(fig, noise_percent):
    ax, found = fig.subplots(), scores_with(noise_percent)
    for model, score in found.items():
        secret, whole = score.sse_colluding.mean(), score.private_rate.mean()
        ax.barh(model, secret, color=COLORS[model])
        leaked = ax.barh(model, whole - secret, left=secret, color="0.85", hatch="///")
    ax.legend(leaked, ["not secret"], loc="center right")
    ax.set(xlabel="Mean rate of a user (bit/s/Hz)", xlim=(0, 13), ylim=(2.6, -0.6))
    return "SSE: " + ", ".join(f"{m} {s.sse_colluding.mean():.1f}" for m, s in found.items())


# %% tags=["remove-cell"]
curves = [scores_with(share) for share in (0, 20, 60, 90)]
sse = {model: [found[model].sse_colluding.mean() for found in curves] for model in MODELS}
assert np.argmax(sse["paper"]) == 1 and np.argmax(sse["coordinated"]) == 0
assert max(sse["physical"]) < 0.5

# %% [markdown]
# ## Let a solver plan
#
# The greedy plan ignores the groups' priorities, so it breaks a constraint. The paper's cross-entropy search, RCEM ([Chapter 9](chapters/09_rcem.ipynb)), tries 3,200 plans in a few seconds. We ask it for secrecy under `coordinated`.

# %% tags=["nbval-ignore-output"]
plan = solve(solver="rcem", model="coordinated", objective="secrecy")
assert not reports["coordinated"].feasible
assert 5.5 < plan.report.sse_colluding < 7.5
print(f"feasible: {plan.report.feasible}, SSE {plan.report.sse_colluding:.1f} bit/s/Hz")

# %% [markdown]
# The same from a terminal, with a full report and a map:
#
# ```bash
# safamz solve --model coordinated --objective secrecy --out my-plan
# ```
#
# To see where these numbers come from, begin with [Chapter 1](chapters/01_geometry.ipynb). For the verdict on each of the paper's claims, go to
# [Chapter 14](chapters/14_claims.ipynb), and for better plans to [Chapter 16](chapters/16_planning.ipynb).

# %% [markdown]
# # GA2C
#
# RCEM forgets everything when the users move, and starts again. Could a network that has practised on
# thousands of snapshots plan a new one without any search? And if its plans are repaired afterwards, how do we
# know that the credit is the network's?
#
# You will learn to
#
# - cast planning as a sequence of actions with rewards;
# - derive the policy gradient, and see why a critic makes it usable;
# - train the paper's *graph-aware advantage actor-critic* (GA2C);
# - judge a learned solver on unseen snapshots, before and after repair.
#
# The chapter mirrors the paper's section *Actor-Critic Learning* and its second algorithm. It builds on the problem of
# [Chapter 8](08_problem.ipynb) and the encoder of [Chapter 10](10_graph_encoder.ipynb).

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import torch

from safamz_lib import Problem, Scenario
from safamz_lib.plots.network import draw_network
from safamz_lib.plots.style import COLORS
from safamz_lib.scenario.snapshot import random_stream
from safamz_lib.solvers.ga2c import PRESETS, Agent, Episode, HapsEnv, Trainer, ga2c
from safamz_lib.studies.statistics import mean_interval, plus_minus
from safamz_lib.studies.tables import load_table
from safamz_lib.widgets import Choice, Slider, explorer, glue, setup, show

setup()
shipped = PRESETS["shipped"]


def stored(name):
    return load_table(f"../results/ga2c/{name}.csv")


# %% [markdown]
# ## Planning as a game
#
# An *episode* starts on a new snapshot, with the HAPSs silent, and runs through the 50-second horizon.
#
# - The **state** $S_t$ is the HAPS graph, the users, the mean gain of each link, and the plan now in force. It does not
#   say where the eavesdroppers are.
# - The **action** $a_t$ is a velocity for each HAPS, cut back to $v_{\max}$; a level in decibels for each of its streams, scaled
#   down to the power budget; and a yes or no for each link.
# - The **reward** $r_t$ is minus the objective $J$ of the new plan, less a penalty for each constraint that it breaks:
#
# $$
# \begin{aligned}
# r_t = -J &- \lambda_R \sum_{u\ \mathrm{served}} [R_{\min} - R_{\mathrm p,u}]^+ - \lambda_\xi [\xi_\mathrm{req} - \xi_\mathrm{cov}]^+
# - \lambda_p [\hat p_c - \epsilon_c]^+ - \lambda_{nc} [\hat p_{nc} - \epsilon_{nc}]^+ \\
# &- \lambda_U \sum_k \Big[\sum_u a_{u,k} - U_\mathrm{perRB}\Big]^+ - \lambda_g V_\mathrm{C10} .
# \end{aligned}
# $$ (eq-ga2c-reward)
#
# In order, the penalties are for C5, C8, C3, C4, C6 and C10, in the symbols of [Chapter 8](08_problem.ipynb); $\hat p_c$ and $\hat p_{nc}$ are the outages counted in the draws.
# $V_\mathrm{C10}$ is the violation of C10, {ref}`as Chapter 8 reads it <erratum-priority-constraint>`. The paper gives no values for the
# $\lambda$ or for the number of draws, so ours are in {class}`~safamz_lib.solvers.ga2c.Settings`. The scorer is the one that RCEM
# uses, but nothing is repaired. Here is one random action in the *environment*, the program that takes an action and returns the next state and the reward. It follows the
# interface of the Gymnasium package.

# %%
env = HapsEnv()
env.reset(seed=0)
env.action_space.seed(0)
action = env.action_space.sample()
_, reward, _, _, terms = env.step(action)

excess_links = np.maximum(action["links"].sum(axis=1) - 8, 0).sum()
assert np.isclose(terms["C6"], -0.15 * excess_links, atol=1e-4)
assert np.isclose(reward, sum(terms.values()))
listed = ", ".join(f"{value:+.2f} ({name})" for name, value in terms.items() if value)
print(f"reward {reward:.2f} = {listed}")

# %% [markdown]
# :::{admonition} We depart from the paper: nothing keeps the HAPSs apart
# :class: departure
# :name: erratum-reward-separation
# The reward {eq}`eq-ga2c-reward` has no term for the separation limit C2, while the layout term in $J$ pays the HAPSs to close up. The better a
# policy learns this reward, the more surely it breaks C2. Our `paper` preset keeps the printed terms. The shipped policy is also charged
# for any shortfall in separation.
# :::
#
# ## Learning from rewards alone
#
# A *policy* $\pi_\omega(a \mid S)$ is a distribution over actions, computed by a network with weights $\omega$. We want to climb its expected
# reward. But links are on or off and outages are counted, so the reward has no useful derivative in the action. The way out is to differentiate the
# *probability* instead. Since $\nabla\pi = \pi\nabla\ln\pi$,
#
# $$
# \nabla_\omega \mathbb E[r] = \sum_a r(a)\,\nabla_\omega\pi_\omega(a) = \mathbb E\big[(r - b)\,\nabla_\omega\ln\pi_\omega(a)\big] .
# $$ (eq-ga2c-gradient)
#
# In words: try an action, and make it more likely if it did better than the *baseline* $b$. Any $b$ that does not depend on the action leaves the mean
# unchanged, because $\mathbb E[\nabla\ln\pi] = \nabla\sum_a\pi(a) = 0$. It does change the noise. Take one link, on with probability
# $p = 1/(1 + e^{-\omega})$, which adds 0.05 to a reward of 0.8. With $a = 1$ for on and 0 for off, $\nabla\ln\pi = a - p$, and the true gradient is $0.05\,p(1 - p)$.

# %%
rng = np.random.default_rng(11)
p = 0.3
a = rng.random(1_000_000) < p
r = 0.8 + 0.05 * a + 0.05 * rng.standard_normal(a.size)  # the other links and the fading add noise
for name, baseline in (("no baseline", 0.0), ("mean reward", 0.8 + 0.05 * p)):
    estimates = (r - baseline) * (a - p)
    assert np.isclose(estimates.mean(), 0.05 * p * (1 - p), atol=4 * estimates.std() / 1000)
    print(f"{name}: gradient {estimates.mean():.4f}, noise of one sample {estimates.std():.3f}")

# %% [markdown]
# Both are right on average, and the baseline cuts the noise more than tenfold, which saves over a hundredfold in samples.
#
# An action also affects later rewards, since a HAPS stays where it has flown. So we learn a *critic* $V(S)$, the expected sum of the rewards to come, each multiplied by a
# further *discount* $\gamma < 1$. (The policy is then called the *actor*.) It supplies both the future and the baseline. The *advantage* of an action is how much better things look after it than before:
#
# $$
# y_t = r_t + \gamma V(S_{t+1}), \qquad A_t = y_t - V(S_t) ,
# $$ (eq-ga2c-advantage)
#
# with $V = 0$ after the last step. After every action, GA2C takes one step of gradient descent (by the Adam rule, with the gradient clipped to length 1) on the loss
#
# $$
# \mathcal L = -A_t \ln\pi(a_t \mid S_t) + c_v\big(y_t - V(S_t)\big)^2 - c_e\mathcal H(\pi) + \lambda_\mathrm{GA2C}\,\mathcal L_\mathrm{GAE} .
# $$ (eq-ga2c-loss)
#
# The first term is {eq}`eq-ga2c-gradient`, with $A_t$ held constant. The second trains the critic, with $y_t$ held constant. The third rewards the entropy $\mathcal H = -\mathbb E[\ln\pi]$, so that
# the policy keeps trying things. The last is the autoencoder's loss, {eq}`eq-graph-loss`. The constants $c_v$, $c_e$ and $\lambda_\mathrm{GA2C}$ weigh the terms.
#
# ## The actor
#
# Velocities and power levels are Gaussian, with a fixed spread. Each link is a Bernoulli variable. All are independent given the state, so their log-probabilities add.
#
# :::{admonition} We depart from the paper: shared heads
# :class: departure
# :name: ga2c-shared-heads
# A flat actor {ref}`depends on the numbering and the size <erratum-flat-actor>`. We apply the paper's two tanh layers to each HAPS, with its own features, its embedding $\mathbf z_k$, the graph's embedding
# $\mathbf z_g$, and the mean output of the *user encoder*, a small network applied to each user's features. One *head*, or output network, then scores each HAPS-group pair against its rivals, and another scores each link. A HAPS's mean velocity is a
# learned mix of five directions: towards the fleet's centre, towards its users, away from neighbours at two ranges, and up. The paper lists no features, so the choice of inputs is ours too.
# :::
#
# We sample one action from the shipped policy, add up its log-probability by hand, and print the shapes of its parts.

# %%
network = Agent.load().network
seen = Episode(Problem.create(seed=0), shipped).observe()
with torch.no_grad():
    policy = network.policy(network.encode({name: x[None] for name, x in seen.items()}))
action = policy.sample(rng)

on = policy.logits.double().sigmoid().numpy()
log_pi = np.log(np.where(action["links"], on, 1 - on)).sum()
for part, mean in policy.mean.items():
    std = policy.std[part]
    log_pi -= (((action[part] - mean.numpy()) / std) ** 2 + np.log(2 * np.pi * std**2)).sum() / 2
assert np.isclose(log_pi, policy.log_probability(action).item(), atol=1e-3)
print({part: values.shape[1:] for part, values in action.items()})

# %% [markdown]
# ## Training
#
# The paper trains for 50 episodes, with one environment. That is 2,500 actions, each of which sets over a hundred numbers and earns one. The shipped policy
# takes {glue:text}`actions` actions.
#
# :::{admonition} We depart from the paper: how the shipped policy is trained
# :class: departure
# :name: ga2c-training
# The loss is still {eq}`eq-ga2c-loss`, and the policy never sees a plan from another solver. These things change.
#
# - **Batches.** 64 environments run at once, 8 on each of 8 snapshots. Advantages are centred among the copies of a snapshot and scaled to unit spread. Inputs are standardised.
# - **Fewer, longer steps.** An episode is 5 actions of 10 s, not 50 of 1 s, so that one move changes the reward enough to be noticed. The discount is 0.5, not 0.98.
# - **Hyperparameters.** The layers have 64 units, not 256. The Gaussians are about half as wide, $c_e$ is 0.04, and the learning rate falls from 0.002 to zero.
# - **Margins.** The reward uses the tightened limits that RCEM searches with, a separation 10% wider, and a smaller $\lambda_g$.
# - **A push towards cohesion.** The cohesion term starts at five times its weight, and is back to normal halfway through. Without this, our runs kept most users on their strongest links.
# - **Variety.** Over half of the episodes draw other sizes, or one of the paper's three restrictions. [Training GA2C](../reference/training.md) gives the mix.
# :::

# %% tags=["hide-input"]
history = stored("training")
assert np.allclose(history["return"], np.array(Trainer.resume().history)[:, 0], rtol=1e-4)
glue("actions", shipped.episodes * shipped.decisions * shipped.snapshots * shipped.copies, ",d")

fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.2), sharey=True)
for _, run in stored("paper_training").groupby("run"):
    left.plot(run.episode, run["return"] / 50, lw=1, color=COLORS["paper"])
default = history.query("varied == 0")
per_action = default["return"] / shipped.decisions
right.plot(default.episode, per_action, ".", ms=2, alpha=0.4, color=COLORS["ga2c"])
right.plot(
    default.episode, per_action.rolling(25, center=True).mean(), color=COLORS["haps"], lw=1.2
)
left.set(
    title="The paper's settings, five runs", xlabel="Episode", ylabel="Mean reward for an action"
)
right.set(title="The shipped policy", xlabel="Episode (64 environments each)")
show(
    fig,
    "fig-ga2c-training",
    caption="""Reward during training, exploration included. Right: the episodes on the default scenario, with a running mean.
    The two rewards differ in their margins and in two penalties.""",
    alt="Two learning curves. Both rise steeply at first, and the shipped policy's goes on rising slowly.",
)

# %% [markdown]
# In {numref}`fig-ga2c-training` the steep early rise is the easy lesson: half of all links on is too many for C6. A rising reward shows that something was learned, but not that the plans are good.
# For that we need rivals. First, watch the policy at work. When it plans, it takes the most likely action at each step.

# %% tags=["explorer", "hide-input"]
scene = Problem.create(seed=1003)
agents = {"trained": Agent.load(), "untrained": Agent(Trainer(shipped).network)}
rollouts = {name: agent.rollout(scene) for name, agent in agents.items()}
scene_draws = scene.draw(np.random.default_rng(0), 32)
scores = {
    name: [scene.score(plan, scene_draws) for plan in plans] for name, plans in rollouts.items()
}


@explorer(
    Slider("Actions taken", range(6), start=1),
    Choice("Policy", list(agents)),
    predict="There are three groups and four HAPSs, and the objective likes each group on one HAPS. Will the trained policy give each user its strongest link? Where will the HAPSs fly?",
    answer="""It hands each group to one HAPS, wherever the members stand, and a HAPS is left with little or nothing to do but send artificial noise.
The HAPSs fly towards each other, not towards their users. That is what the objective pays for.""",
    alt="A map of the HAPSs, users and links after each action, beside a grid of the links with the users sorted by group.",
    size=(7.2, 3.5),
)
def draw(fig, step, name):
    plan, score = rollouts[name][step], scores[name][step]
    ground, grid = fig.subplots(1, 2, width_ratios=[1.5, 1])
    draw_network(ground, scene.without_eavesdroppers, plan)
    ground.set(xlim=(-5.3, 5.3), ylim=(-5.3, 5.3))
    order = np.argsort(scene.snapshot.groups, kind="stable")
    grid.imshow(plan.association[:, order].T, cmap="Greys", vmin=0, vmax=1.3, aspect="auto")
    grid.hlines([6.5, 13.5], -0.5, 3.5, color=COLORS["ga2c"], lw=1)
    grid.set_yticks([3, 10, 16.5], ["group 0", "group 1", "group 2"])
    grid.set(xticks=range(4), xlabel="HAPS", title="Links, one row for each user")
    grid.grid(False)
    return f"After {10 * step} s: layout {score.layout:.2f}, cohesion term {score.cohesion:.1f}, fairness {score.jain:.2f}, objective {score.objective:.2f}."


# %% [markdown]
# ## Is it any good?
#
# The solver `ga2c` passes the last plan of the rollout through the repairs of [Chapter 9](09_rcem.ipynb). Repairs can make a poor plan look decent, so we give the same repairs to plans that
# involve no learning, and report every plan before and after. `random` is one sample of RCEM's starting distribution, and `random actions` plays a whole episode at random. The test is 50 snapshots that training never saw, each scored on 512 fresh draws. Lower objectives are better, and ± marks a 95% interval
# over the snapshots.

# %% tags=["hide-input"]
results = pd.concat([stored("comparison"), stored("search")])
before, after = results[~results.repaired], results[results.repaired]
methods = ["random", "random actions", "untrained", "greedy", "rcem", "ga2c"]


def summary(rows):
    return {"penalised": plus_minus(rows.penalised), "feasible": f"{rows.feasible.mean():.0%}"}


table = {}
for method in methods:
    raw, fixed = before[before.method == method], after[after.method == method]
    table[method] = {
        "objective, before": plus_minus(raw.objective) if len(raw) else "",
        "penalised, before": plus_minus(raw.penalised) if len(raw) else "",
        "objective, after": plus_minus(fixed.objective),
        "penalised, after": plus_minus(fixed.penalised),
        "feasible, after": f"{fixed.feasible.mean():.0%}",
    }
cost = after.pivot(index="seed", columns="method", values="penalised")
mine, mine_raw = after.query("method == 'ga2c'"), before.query("method == 'ga2c'")
gap = cost["random"].mean() - cost["rcem"].mean()
closed = (cost["random"] - cost["ga2c"]).mean() / gap
assert closed > 0.8 and mine.feasible.mean() >= 0.9 and not before.feasible.any()
for rival in methods[:-1]:
    assert mean_interval(cost[rival] - cost["ga2c"]).low > 0, rival
glue("closed", closed, ".0%")
glue("closed_raw", (cost["random"].mean() - mine_raw.penalised.mean()) / gap, ".0%")
glue("lead", plus_minus(cost["rcem"] - cost["ga2c"]))
glue("wins", (cost["ga2c"] < cost["rcem"]).sum(), "d")
glue("only_shares", (mine_raw.broken == "C10").sum(), "d")
glue("too_close", mine.broken.str.contains("C2").sum(), "d")
glue("off_share", mine.broken.str.contains("C10").sum(), "d")
pd.DataFrame(table).T

# %% [markdown]
# After repair, the policy closes {glue:text}`closed` of the gap in penalised objective between `random` and RCEM. A few very bad random plans make that gap wide, so the direct comparison says more: the policy
# is better than RCEM by {glue:text}`lead`, and wins on {glue:text}`wins` of the 50 snapshots. It is less reliable, since it never scores its own plan: the separation limit fails in {glue:text}`too_close` of the 50, and
# C10 in {glue:text}`off_share`.
#
# Now share out the credit. The policy's *objective* is the same before and after repair, so that is its own work. Its *feasibility* is not. No plan is feasible before repair, and the gap closed is then only
# {glue:text}`closed_raw`. In {glue:text}`only_shares` of the 50, the one fault is C10: the policy has learned capacity, coverage and secrecy outage, and leaves the shares of the common rate to the repair. Note too
# that the untrained network's repaired plans are all feasible. Feasibility alone would have proved nothing.

# %% tags=["hide-input"]
parts = {
    "layout": "Layout (lower is better)",
    "cohesion": "Cohesion term (lower)",
    "jain": "Fairness (higher)",
    "sse_colluding": "Colluding SSE, bit/s/Hz",
}
fig, axes = plt.subplots(1, 4, figsize=(7.2, 2.4), sharey=True)
shown = ["random", "greedy", "rcem", "ga2c"]
for ax, (column, label) in zip(axes, parts.items(), strict=True):
    for row, method in enumerate(shown):
        mean, low, _ = mean_interval(after[after.method == method][column])
        ax.barh(row, mean, xerr=mean - low, color=COLORS[method])
    ax.set_xlabel(label, size=8.5)
axes[0].set_yticks(range(4), ["random", "greedy", "RCEM", "GA2C"])
show(
    fig,
    "fig-ga2c-terms",
    caption="The three terms of the objective, and the secrecy that it leaves out, after repair. Means over 50 snapshots, with 95% intervals.",
    alt="Four bar charts. GA2C's cohesion term is near zero, far below the others, while greedy has the highest secrecy.",
)
means = after.groupby("method")[list(parts)].mean()
assert (
    means.cohesion["ga2c"] < means.cohesion["rcem"] / 3 and means.sse_colluding.idxmax() == "greedy"
)
assert means.layout["ga2c"] > means.layout["rcem"] and means.jain["ga2c"] < means.jain["rcem"]
speed = stored("speed").mean()
glue("forward_ms", 1e3 * speed.forward_s, ".1f")
glue("plan_ms", 1e3 * speed.plan_s, ".0f")
glue("rollout_ms", 1e3 * speed.rollout_s, ".0f")
glue("rcem_s", speed.rcem_s, ".1f")
assert speed.forward_s <= 5e-3 and speed.rcem_s >= 50 * speed.plan_s
glue("speed_up", speed.rcem_s / speed.plan_s, ".0f")

# %% [markdown]
# {numref}`fig-ga2c-terms` shows how it wins. RCEM is a little better on layout and fairness, but the policy has found that a whole group fits on one HAPS, which all but removes the cohesion term. RCEM samples each link
# alone, and seldom moves seven users together. The shared heads learn the rule once for all links.
#
# This is a win on the paper's objective, which {ref}`contains no secrecy <erratum-objective>`. The greedy plan has the higher SSE. And the policy gives most users a single link, so it makes little use of collaboration
# between HAPSs. A learner optimises what it is paid for.
#
# It is also fast. On one thread, a forward pass takes {glue:text}`forward_ms` ms and the rollout {glue:text}`rollout_ms` ms. With the repair, a plan takes {glue:text}`plan_ms` ms against RCEM's {glue:text}`rcem_s` s, which is
# {glue:text}`speed_up` times faster. Most of that time still goes into the draws on which C10 is repaired. There are as many as RCEM's repair has, but they share their Gaussian numbers, dealt to different links
# in each block of draws, which is several times cheaper and nearly as precise.
#
# The tables come from `python book/results/ga2c/make.py`. We plan three of their snapshots again, so that a stale table fails here.

# %%
for seed in (1001, 1002, 1003):
    problem = Problem.create(seed=seed)
    plan = ga2c(problem, random_stream(seed, "solver"))
    score = problem.score(plan, problem.draw(random_stream(seed, "report"), 512))
    assert np.isclose(score.penalised, cost.loc[seed, "ga2c"], atol=2e-3)
    print(f"snapshot {seed}: penalised objective {score.penalised:.2f}")

# %% [markdown]
# ## What the paper's budget gives
#
# We put the five runs on the left of {numref}`fig-ga2c-training` to the same test. They have the paper's hyperparameters and its 50 episodes, with our shared heads.

# %% tags=["hide-input"]
runs = stored("paper")
table = {
    name: {
        "objective": plus_minus(rows[rows.repaired].objective),
        "penalised, before": plus_minus(rows[~rows.repaired].penalised),
    }
    | summary(rows[rows.repaired])
    for name, rows in runs.groupby("method")
}
by_run = runs[runs.repaired].groupby("method")[["penalised", "objective", "feasible"]].mean()
assert by_run.penalised.min() > cost["rcem"].mean()
glue("paper_penalised", plus_minus(by_run.penalised))
glue("paper_objective", plus_minus(by_run.objective))
glue("paper_feasible", by_run.feasible.mean(), ".0%")
glue("paper_crowded", runs[runs.repaired].broken.str.contains("C2").mean(), ".0%")
pd.DataFrame(table).T.rename(
    columns={
        "objective": "objective, after",
        "penalised": "penalised, after",
        "feasible": "feasible, after",
    }
)

# %% [markdown]
# Over the five runs the objective after repair is {glue:text}`paper_objective` and the penalised objective {glue:text}`paper_penalised`. Of the plans, {glue:text}`paper_feasible` are feasible, and
# {glue:text}`paper_crowded` break the separation limit. No run reaches RCEM. The runs have learned to make links less likely than not, but not which links to keep. So
# their most likely action has almost no links, and the association is the work of the repair. In our implementation, 50 episodes are not enough for the advantage over RCEM that the paper reports.

# %% [markdown]
# ## Other networks, the same weights
#
# Nothing in the network fixes $K$ or $U$, so the shipped weights run at any size. The table gives penalised objectives after repair, on 50 snapshots for each size and 10 for each other case. Training never had
# more than 48 users, and never another model or objective.

# %% tags=["hide-input"]
transfer = stored("transfer").query("repaired")
table = {}
for case, rows in transfer.groupby("case", sort=False):
    value = rows.pivot(index="seed", columns="method", values="penalised")
    table[case] = {method: plus_minus(value[method]) for method in ("random", "greedy", "ga2c")}
    table[case]["ga2c feasible"] = f"{rows[rows.method == 'ga2c'].feasible.mean():.0%}"
    if case.startswith("K ="):
        assert mean_interval(value["random"] - value["ga2c"]).low > 0
by_case = transfer.groupby(["method", "case"]).mean(numeric_only=True)
learned, plain = by_case.loc["ga2c"], by_case.loc["greedy"]
large = ["K = 6, U = 40", "K = 8, U = 60"]
assert (learned.cohesion[large] > 2).all() and learned.cohesion["K = 3, U = 16"] < 0.3
assert (abs(learned.objective - plain.objective)[large] < 0.06).all()
assert (learned.sse_colluding < plain.sse_colluding).all()
glue("no_an_sse", learned.sse_colluding["no AN"], ".1f")
glue("no_an_greedy", plain.sse_colluding["no AN"], ".1f")
pd.DataFrame(table).T

# %% [markdown]
# At all three sizes the policy beats `random` by far more than the interval of their paired difference. But its lead over `greedy` is gone at the two larger ones. A group there has 13 to 20 members and a HAPS only 8
# slots, so the rule that it learned cannot be followed. With eight HAPSs it also brings some too close together.
#
# The other rows mark its limits. `exclusive`, one link for each user, costs it nothing. With no artificial noise (AN) it often breaks the outage limits, and keeps an SSE of {glue:text}`no_an_sse` bit/s/Hz where
# `greedy`, which ignores those limits, has {glue:text}`no_an_greedy`. One HAPS cannot cover 90% of 20 users, whoever plans. And under the `secrecy` objective, which it never saw, it finds less secrecy than `greedy`.
# [Chapter 17](17_learned_planner.ipynb) trains a network for that problem.
#
# (ga2c-ablations)=
# ## Does the graph help?
#
# An *ablation* removes one part and trains again. We remove the reconstruction loss, and then the whole graph encoder. Each variant gets three runs of {glue:text}`ablation_episodes` episodes on the default
# scenario, from seeds 0 to 2, and the same 50 test snapshots. The table gives each run's objective after repair, and ± is now a 95% interval over the runs.

# %% tags=["hide-input"]
ablations = stored("ablations")
glue("ablation_episodes", ablations.attrs["settings"]["ga2c"]["episodes"], "d")
each = ablations.query("repaired").groupby(["method", "run"], sort=False).mean(numeric_only=True)
table = {
    name: {f"run {run}": f"{value:.2f}" for (_, run), value in rows.objective.items()}
    | {"objective": plus_minus(rows.objective)}
    | summary(rows)
    for name, rows in each.groupby("method", sort=False)
}
objectives = each.objective.unstack()
assert np.ptp(objectives.to_numpy()) < 0.03 and objectives.max().max() < cost["rcem"].mean() - 0.1
assert objectives.loc["no graph encoder"].mean() <= objectives.loc["full"].mean()
pd.DataFrame(table).T

# %% [markdown]
# Neither part helps. All nine runs reach nearly the same objective, and those with no encoder are, if anything, a shade better. The penalised means are too noisy to rank, since one broken plan in 50 can set them.
#
# There are two likely reasons. The objective is won on the cohesion term, which concerns users and groups, and the graph holds only HAPSs. And what the graph does hold, how far apart the HAPSs are, our actor also gets
# directly, as each HAPS's distance to its nearest neighbour and to the fleet's centre. So this is a finding about four HAPSs and our inputs. With poorer inputs or a larger fleet the encoder may matter.

# %% [markdown]
# ## Takeaways
#
# - The policy gradient needs no derivative of the reward, and a good baseline is what makes it affordable.
# - With shared heads and enough practice, GA2C beats RCEM on the paper's objective, in a small fraction of the time.
# - It does so by putting each group on one HAPS, which does not raise secrecy.
# - The policy earns its objective, and the repair secures C10. Always test an untrained network under the same repairs.
# - The same weights run at any size, but lose their lead once a group no longer fits on one HAPS.
# - With four HAPSs and our inputs, the graph encoder adds nothing.
# - A constraint that the reward leaves out will not be kept.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise 11.1 (The Gaussian head).** For $a \sim \mathcal N(\mu, \sigma^2)$, find $\partial\ln\pi/\partial\mu$. Check {eq}`eq-ga2c-gradient` at $\mu = 0$ for the reward $r = -(a - 1)^2$ plus noise of spread 1.
# What happens to the estimate as $\sigma$ shrinks?

# %% [markdown] tags=["solution"]
# The derivative is $(a - \mu)/\sigma^2$. The expected reward is $-(\mu - 1)^2 - \sigma^2$, so the true gradient is 2. The noise in the reward is multiplied by about $1/\sigma$: a policy that hardly
# explores cannot tell its own effect from luck.

# %% tags=["solution"]
trial = np.random.default_rng(1)
for sigma in (0.5, 0.05):
    a = sigma * trial.standard_normal(1_000_000)
    r = -((a - 1) ** 2) + trial.standard_normal(a.size)
    estimates = (r - r.mean()) * a / sigma**2
    assert abs(estimates.mean() - 2) < 4 * estimates.std() / 1000
    print(
        f"σ = {sigma}: gradient {estimates.mean():.1f}, noise of one sample {estimates.std():.0f}"
    )

# %% [markdown] tags=["exercise"]
# **Exercise 11.2 (The first lesson).** An untrained policy turns each link on with probability one half. What capacity penalty does it expect in {eq}`eq-ga2c-reward`, with $\lambda_U = 0.15$?
# Compare it with the difference in objective between the greedy plan and RCEM's.

# %% [markdown] tags=["solution"]
# A HAPS's load is binomial with 20 trials, so the penalty is $4\lambda_U\,\mathbb E[(n - 8)^+]$. It is several times all that a good search gains. Early learning is about this penalty and little else.

# %% tags=["solution"]
from scipy.stats import binom

load = np.arange(21)
penalty = 4 * 0.15 * binom.pmf(load, 20, 0.5) @ np.maximum(load - 8, 0)
objective = after.groupby("method").objective.mean()
gain = objective["greedy"] - objective["rcem"]
assert penalty > 3 * gain
print(f"expected penalty {penalty:.2f}; RCEM gains {gain:.2f} over greedy")

# %% [markdown] tags=["exercise"]
# **Exercise 11.3 (What the policy cannot see).** Lower both eavesdropper thresholds by 20 dB. Does the policy's proposal change? Would RCEM's?

# %% [markdown] tags=["solution"]
# The thresholds are in the reward and not in the state, so the proposal is exactly the same, and it now breaks C3 and C4. RCEM scores each candidate against the limits in force, and would
# adapt. A policy must be trained again, or be given the limits as inputs.

# %% tags=["solution"]
strict = Problem.create(
    Scenario(requirements={"colluding_threshold_db": -10, "noncolluding_threshold_db": -15}),
    seed=1003,
)
usual, unchanged = (agents["trained"].rollout(one)[-1] for one in (scene, strict))
assert all(np.array_equal(vars(usual)[name], values) for name, values in vars(unchanged).items())
constraints = strict.score(unchanged, scene_draws).constraints
assert not constraints["C3"].satisfied and not constraints["C4"].satisfied

# %% [markdown] tags=["exercise"]
# **Exercise 11.4 (Train your own).** Train the `batched` preset for 20 episodes on a small network: 2 HAPSs with 3 slots each, 6 users and 4 eavesdroppers. Does the *return*, an episode's total reward, rise? Does the critic's loss fall?

# %% [markdown] tags=["solution"]
# Both do, within a hundred updates. Training amplifies rounding, so your digits may differ.

# %% tags=["solution", "nbval-ignore-output"]
small = Scenario(network={"haps": 2, "users": 6, "eavesdroppers": 4, "users_per_haps": 3})
trainer = Trainer(
    PRESETS["batched"].replace(episodes=20, cohesion_boost=0, learning_rate=5e-3), small
)
log = pd.DataFrame([trainer.advance() for _ in range(trainer.total)])[["return", "value_loss"]]
first, last = log.head(3).mean(), log.tail(3).mean()
assert last["return"] > first["return"] and last.value_loss < first.value_loss
pd.DataFrame({"first episodes": first, "last episodes": last}).round(2)

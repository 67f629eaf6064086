# %% [markdown]
# # A learned planner
#
# The planner of [Chapter 16](16_planning.ipynb) takes seconds, and starts from nothing each time. But users move, shadows shift and
# platforms fail. Can a neural network learn what good plans have in common, and give one in {glue:text}`policy_ms` ms? And does it still work for a
# fleet larger than any that it has seen?
#
# You will learn to
#
# - describe a snapshot as a graph, so that one neural network fits every size and numbering;
# - build constraints into a network's outputs;
# - train without labels or rewards, through the physics itself;
# - tell what was learned from what was built in.
#
# The chapter goes beyond the paper. It has the aim of the paper's GA2C ([Chapter 11](11_ga2c.ipynb)), a plan with no search, and reaches it by
# another route. From here on, *the network* is the neural one. The model is `coordinated` and the objective is `secrecy`.

# %% tags=["hide-input"]
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import torch

from safamz_lib import Problem, Scenario
from safamz_lib.plots.network import draw_network
from safamz_lib.plots.style import COLORS
from safamz_lib.solvers.policy import Policy, Trainer
from safamz_lib.studies.statistics import mean_interval
from safamz_lib.studies.tables import load_table
from safamz_lib.studies.tracking import track
from safamz_lib.widgets import Choice, Slider, explorer, glue, setup, show

setup()
TABLES = ("quality", "reliability", "tracking")
stored = {name: load_table(f"../results/policy/{name}.csv") for name in TABLES}
policy = Policy()  # the shipped weights
problem = Problem.create(seed=0, model="coordinated", objective="secrecy")


def scored(problem, decision, draws=256):
    return problem.score(decision, problem.draw(np.random.default_rng(17), draws))


# %% [markdown]
# ## Solve once, for all snapshots
#
# A planner takes one snapshot $s$ and minimises a loss $\mathcal L(\Omega; s)$ over plans $\Omega$. A *policy* is a function $\Omega = \pi_\omega(s)$
# with weights $\omega$. Unlike GA2C's, it is not random. We choose the weights to do well on average:
#
# $$
# \min_\omega \; \mathbb E_s\, \mathcal L\big(\pi_\omega(s);\, s\big).
# $$ (eq-policy-objective)
#
# The search is paid for once, in training. There are three ways to get a gradient for {eq}`eq-policy-objective`. We could *imitate*
# the planner, at seconds for each example. We could use *reinforcement learning*, as GA2C does: perturb the plan, watch one
# number change, and infer a direction. Or, since our physics is differentiable, we can use the chain rule:
#
# $$
# \nabla_\omega \mathcal L = \Big(\frac{\partial \Omega}{\partial \omega}\Big)^\mathsf T \nabla_\Omega \mathcal L .
# $$ (eq-policy-chain)
#
# Here $\Omega$ stands for the plan's positions and powers; its links are on or off, and need a rule of their own. The last factor is the planner's gradient,
# which tells every position and every power which way to go. The matrix before it passes that on to the weights, and automatic differentiation
# computes the product in one backward pass. We take this third way.
#
# ## A snapshot as a graph
#
# The graph of [Chapter 10](10_graph_encoder.ipynb) held only the HAPSs. Now every HAPS, user and eavesdropper is a node, and the edges have directions and
# features of their own. Each HAPS has an edge from every other node. Each user has one from every HAPS, and from its three
# nearest users and three nearest eavesdroppers.
#
# | Part | Features |
# |---|---|
# | HAPS | Height above the lowest altitude; number of users served |
# | User | Rate of its best link; its group's common-rate floor; how many users and eavesdroppers share its beam |
# | Every edge | Ground distance, in beam widths |
# | HAPS–user edge | Expected rate after nulling; the gap to the user's best link; whether it is in use |
#
# No feature is a map coordinate or an index. The features are first mapped to a *state*, a vector $\mathbf z_i$ for each node $i$ and $\mathbf e_{ij}$ for each edge $j \to i$. One round of
# *message passing* updates the states with two small networks, one shared by all edges and one by all nodes:
#
# $$
# \mathbf e_{ij} \leftarrow \mathbf e_{ij} + f_\mathrm{edge}(\mathbf z_i, \mathbf z_j, \mathbf e_{ij}), \qquad
# \mathbf z_i \leftarrow \mathbf z_i + f_\mathrm{node}(\mathbf z_i, \mathbf m_{i,1}, \dots, \mathbf m_{i,4}) .
# $$ (eq-policy-round)
#
# Each $\mathbf m$ is the *mean* of the new $\mathbf e_{ij}$ over one of four kinds of incoming edge: idle links, links in use, edges from eavesdroppers, and edges from
# nodes of $i$'s own kind. Where {eq}`eq-graph-convolution` mixed neighbours with fixed weights, this layer learns what each edge should carry. A mean ignores
# order, so renumbering the nodes only renumbers the output. It also keeps its scale as the graph grows, which a sum would not.
# Here is one round in plain loops, checked against the library's PyTorch Geometric layer.

# %%
from safamz_lib.solvers import greedy
from safamz_lib.solvers.gradient.placement import expected_snr
from safamz_lib.solvers.policy.graph import build_graph

start_m = problem.snapshot.haps_start_m
bits = np.log2(1 + expected_snr(problem, start_m))
graph = build_graph(problem, start_m, bits, greedy(problem).association)
reader = policy.network.divider
layer, (j, i) = reader.rounds[0], graph.edge_index

with torch.no_grad():
    z, e = reader.nodes(graph.x), reader.edges(graph.edge_attr)
    new_e = e + layer.edge(torch.cat([z[i], z[j], e], dim=1))
    m = torch.zeros(len(z), 4, z.shape[1])
    for node, kind in np.ndindex(len(z), 4):
        if (incoming := (i == node) & (graph.channel == kind)).any():
            m[node, kind] = new_e[incoming].mean(dim=0)
    new_z = z + layer.node(torch.cat([z, m.flatten(1)], dim=1))
    assert torch.allclose(new_z, layer(z, e, graph)[0], atol=1e-4)

weights = sum(one.numel() for one in policy.network.parameters())
print(f"{graph.num_nodes} nodes and {graph.num_edges} edges; {weights:,} weights at any size")

# %% [markdown]
# ## From states to a plan
#
# The policy reads the graph twice. Each reading has its own weights and two rounds, and every output is attached to a node or an edge.
#
# 1. **Move.** The first reading gives a pull $c_{k,u}$ towards each user, a pull $c'_{k,l}$ towards each other HAPS $l$, and a climb for each HAPS $k$.
#    A negative pull is a push. Horizontally, HAPS $k$ moves by
#
#    $$
#    \Delta\mathbf q_k = \frac{1}{U} \sum_u c_{k,u}\,(\mathbf q_u - \mathbf q_k) + \frac{1}{K} \sum_l c'_{k,l}\,(\mathbf q_l - \mathbf q_k).
#    $$ (eq-policy-move)
#
#    Only differences appear, so the move does not depend on the origin of the map. It is cut to the HAPS's reach, and HAPSs that come
#    too close are pushed apart.
# 2. **Assign.** The first reading also corrects each link's expected rate. The assignment of [Chapter 16](16_planning.ipynb) turns these rates into
#    links, which secures capacity (C6) and coverage (C8).
# 3. **Divide the power.** The second reading sees the new positions and links. It scores each link's private stream and its part of the common
#    stream, and each HAPS's artificial noise (AN). A *softmax* turns a HAPS's scores $x_i$ into the shares $e^{x_i}/\sum_j e^{x_j}$, which are positive and sum to
#    one (C7 and C9).
# 4. **Repair.** On 32 draws of the users' channels, any common stream below its floor (C10) is raised.
#
# So most constraints hold by construction or by repair. The outage limits, C3 and C4, and the least rate, C5, do not: the network must learn
# them.
#
# Does the whole policy ignore the numbering? We shuffle the HAPSs, users and eavesdroppers, and compare the plans.

# %%
rng = np.random.default_rng(17)
old, k, u = problem.snapshot, rng.permutation(4), rng.permutation(20)
shuffled = replace(
    old,
    haps_start_m=old.haps_start_m[k],
    users_m=old.users_m[u],
    groups=old.groups[u],
    eavesdroppers_m=rng.permutation(old.eavesdroppers_m),
    shadowing_db=old.shadowing_db[k][:, u],
    los_draw=old.los_draw[k][:, u],
)
first, second = policy.propose(problem), policy.propose(replace(problem, snapshot=shuffled))
assert np.allclose(second.haps_m, first.haps_m[k], atol=1.0)
assert np.allclose(second.rho_private, first.rho_private[k][:, u], atol=1e-4)
print("The same plan, renumbered.")

# %% [markdown]
# ## Training
#
# Each step draws four new snapshots, with 3 to 6 HAPSs and users and eavesdroppers roughly in proportion, and eight channel draws for each. The loss is
# minus the secrecy spectral efficiency (SSE), plus a penalty on each constraint that comes near its limit. Outage enters through the
# quantile of {eq}`eq-planning-gumbel`. The assignment passes no gradient, so the correction of step 2 is fitted by least squares to the
# rates that the physics has just computed.
#
# The shipped weights come from this command, which takes a few minutes on one core:
#
# ```console
# safamz train --solver policy --out policy.safetensors
# ```

# %% tags=["hide-input"]
history = policy.checkpoint.training["history"].astype(float)
blocks = history[: len(history) // 48 * 48].reshape(-1, 48, 3)  # whole cycles of the sizes
steps = 48 * (np.arange(len(blocks)) + 0.5)
fig, axes = plt.subplots(1, 2, figsize=(7.2, 2.8))
for ax, column, label in zip(axes, (0, 1), ("SSE (bit/s/Hz)", "Constraint penalty"), strict=True):
    mean, low, high = mean_interval(blocks[..., column])
    ax.plot(steps, mean, color=COLORS["policy"])
    ax.fill_between(steps, np.maximum(low, 0), high, color=COLORS["policy"], alpha=0.2, lw=0)
    ax.set(xlabel="Training step", ylabel=label)
assert blocks[-4:, :, 1].mean() < blocks[0, :, 1].mean() / 5
glue("snapshots_seen", len(history) * policy.checkpoint.settings["policy"]["batch"], ",")
show(
    fig,
    "fig-policy-training",
    caption="The training record of the shipped weights: means of 48 steps, with 95% intervals.",
    alt="Left, secrecy is noisy and nearly level. Right, the constraint penalty falls steeply and then slowly.",
)

# %% [markdown]
# The SSE in {numref}`fig-policy-training` hardly seems to move. Much of its rise comes in the first few dozen steps (Exercise 17.4), which the first point averages, and after that the
# luck of the snapshots hides small gains. The penalty, on the right, falls steeply and then goes on falling, as the network learns to keep its constraints. No snapshot
# among the {glue:text}`snapshots_seen` is used twice, so there is no training set to memorise. To see the gain we must compare methods on the *same* snapshots.
#
# ## How close does it come?
#
# We test on unseen snapshots of the default size, and at twice that size in the same area: 8 HAPSs, 40 users and 100 eavesdroppers. The *untrained*
# network is the baseline that matters. Its outputs are zero, so it leaves the HAPSs in place and gives equal private powers, but it has the same
# assignment and repair. Whatever it achieves was built in, and not learned. The *fixed rule* is `greedy`.

# %% tags=["hide-input"]
quality = stored["quality"]
NAMES = {
    "gradient": "Planner",
    "policy": "Policy",
    "untrained": "Untrained",
    "greedy": "Fixed rule",
}
sse = quality.pivot(index=["size", "seed"], columns="method", values="sse")
share, means = 100 * sse.div(sse.gradient, axis=0), quality.groupby(["size", "method"]).mean()
rows = {}
for size, label in ((1, "4 HAPSs"), (2, "8 HAPSs")):
    for method, name in NAMES.items():
        mean, _, high = mean_interval(share.loc[size, method])
        took_ms = 1000 * means.cpu_s[size, method]
        rows[f"{label}: {name.lower()}"] = {
            "SSE (bit/s/Hz)": f"{means.sse[size, method]:.2f}",
            "Of the planner's": "" if method == "gradient" else f"{mean:.1f} ± {high - mean:.1f}%",
            "Feasible": f"{means.feasible[size, method]:.0%}",
            "CPU (ms)": f"{took_ms:,.0f}" if took_ms >= 1 else "< 1",
        }
plans = pd.concat([quality.query("method == 'policy'"), stored["reliability"]]).groupby("size")
speedup = means.cpu_s[:, "gradient"] / means.cpu_s[:, "policy"]
assert share.policy[1].mean() > 95 and share.policy[2].mean() > 90
assert plans.feasible.mean().min() > 0.9 and speedup.min() > 100
for size in (1, 2):
    glue(f"share_{size}", share.policy[size].mean(), ".1f")
    glue(f"feasible_{size}", f"{plans.feasible.sum()[size]} of {plans.size()[size]}")
glue("policy_ms", 1000 * means.cpu_s[1, "policy"], ".0f")
glue("count_1", len(sse.loc[1]), "d")
glue("count_2", len(sse.loc[2]), "d")
glue("speedup", speedup[1], ".0f")
glue("untrained_share", share.untrained[1].mean(), ".0f")
glue("untrained_feasible", means.feasible[1, "untrained"], ".0%")
glue("planner_noise", means.noise_share[2, "gradient"], ".0%")
assert means.noise_share[2, "policy"] < 0.01
pd.DataFrame(rows).T

# %% [markdown]
# The table has {glue:text}`count_1` snapshots at the default size and {glue:text}`count_2` at twice the size, each scored on 512 fresh draws, with 95% intervals. The policy reaches
# {glue:text}`share_1`% of the planner's SSE, and {glue:text}`share_2`% at twice the size. With further snapshots added, {glue:text}`feasible_1` of its plans are
# feasible at the default size, and {glue:text}`feasible_2` at twice the size.
#
# It is {glue:text}`speedup` times as fast as the planner, in CPU time on one thread. That holds in a running program. Importing PyTorch Geometric takes
# seconds, so a single plan from the command line gains little or nothing.
#
# Three cautions belong beside these figures. First, the untrained network already has {glue:text}`untrained_share`% of the planner's SSE, though
# only {glue:text}`untrained_feasible` of its plans are feasible. Training bought the last few per cent and the constraints. Second, a policy knows only what
# training showed it. At twice the size the planner puts {glue:text}`planner_noise` of the power into AN, and the policy, which learned on smaller fleets to do without, still sends almost none. Third, these colluders only add their SINRs. [Chapter 15](15_every_watt.ipynb) shows what stronger ones do to a plan without AN.
#
# ## Moving users, and a HAPS that fails
#
# Now let time run, in slots of 50 s. Users drive at 15 m/s, and their shadowing changes as they go, with a correlation of $e^{-d/(2\,\mathrm{km})}$ over a
# distance $d$. The 2 km is our assumption, and it sets how fast a plan ages. In slot 8, one HAPS fails. The beams always follow the channel; the
# question is whether the *plan* does. The explorer follows one run of the policy. On its map, users have the colour of their group and are hollow if unserved, and
# a dotted line is a HAPS's move in that slot. HAPS 0 is the one that fails, and the others are then numbered from 0 again.


# %% tags=["explorer"]
def follow(replan_every):
    def planner(now):
        return policy(now, np.random.default_rng([16, 0, 0]))

    motion = np.random.default_rng([17, 0])
    slots = track(problem, planner, motion, 12, failure_slot=8, replan_every=replan_every)
    return [(now, plan, scored(now, plan, 64).sse_colluding) for now, plan in slots]


runs = {"never": follow(12), "in every slot": follow(1)}


# %% tags=["explorer", "hide-input"]
def lost(when):
    before, after = (runs[when][slot][2].mean() for slot in (7, 8))
    return f"{1 - after / before:.0%}"


@explorer(
    Slider("Slot", range(12), start=7),
    Choice("Plan again", list(runs)),
    predict="""In slot 8, one HAPS of four fails. What share of the secrecy is lost if the plan stays as it
is? And if the policy plans again, with three quarters of the power?""",
    answer=f"""With the old plan the failed HAPS's users get nothing, and the SSE falls by {lost("never")} from
slot 7 to slot 8. The policy hands them to the other three, and loses {lost("in every slot")} from a higher level.
Rates are logarithms of power, so a quarter less power and a poorer choice of links cost less than a quarter.""",
    alt="Left, a map of the links in this slot. Right, each user's secrecy as a bar.",
    size=(7.2, 3.5),
)
def draw_slot(fig, slot, when):
    now, plan, by_user = runs[when][slot]
    left, right = fig.subplots(1, 2)
    draw_network(left, now.without_eavesdroppers, plan)
    left.set(xlim=(-5.3, 5.3), ylim=(-5.3, 5.3))
    right.bar(range(20), by_user, color=COLORS["user"])
    right.axhline(by_user.mean(), color="C7", ls="--", label="mean")
    right.set(xlabel="User", ylabel="SSE (bit/s/Hz)", ylim=(0, 15), xticks=range(0, 20, 5))
    right.legend(loc="upper right")
    served = plan.association.any(axis=0).sum()
    return f"{len(plan.haps_m)} HAPSs serve {served} users. Mean SSE {by_user.mean():.1f} bit/s/Hz."


# %% [markdown]
# One run can be lucky, so we repeat it on several snapshots, with the planner beside the policy.

# %% tags=["hide-input"]
tracking = stored["tracking"]
fig, ax = plt.subplots(figsize=(7.2, 3.3))
for method, label, style, colour in (
    ("gradient", "planner, every slot", "s--", COLORS["gradient"]),
    ("policy", "policy, every slot", "o-", COLORS["policy"]),
    ("stale", "planner, slot 0 only", "^:", "C6"),
):
    table = tracking[tracking.method == method].pivot(index="slot", columns="seed", values="sse")
    mean, low, high = mean_interval(table)
    ax.plot(table.index, mean, style, color=colour, label=label)
    ax.fill_between(table.index, low, high, color=colour, alpha=0.13, lw=0)
ax.axvline(7.5, color="C7", lw=1)
ax.text(7.6, 8.1, "a HAPS fails", size=9)
ax.set(xlabel="Slot (50 s each)", ylabel="SSE (bit/s/Hz)", ylim=(2, 8.6))
ax.legend(loc="lower left")
by_slot = tracking.groupby(["method", "slot"]).sse.mean()
own = tracking.query("method == 'policy'")
glue("aged", by_slot["stale", 0] - by_slot["stale", 7], ".1f")
glue("worst_gap", (by_slot["gradient"] - by_slot["policy"]).max(), ".2f")
glue("recovered", by_slot["policy", 8], ".1f")
glue("abandoned", by_slot["stale", 8], ".1f")
glue("tracked_feasible", f"{own.feasible.sum()} of {len(own)}")
show(
    fig,
    "fig-policy-tracking",
    caption=f"Secrecy while users move and a HAPS fails, with 95% intervals over {tracking.seed.nunique()} runs.",
    alt="The policy stays just under the planner throughout, and both dip at the failure. A plan that is never renewed decays steadily and then drops.",
)

# %% [markdown]
# In {numref}`fig-policy-tracking` the planner's first plan has lost {glue:text}`aged` bit/s/Hz by slot 7. On average the policy never trails a planner that runs in every
# slot by more than {glue:text}`worst_gap` bit/s/Hz, and {glue:text}`tracked_feasible` of its plans are feasible. In the slot of the failure it holds
# {glue:text}`recovered` bit/s/Hz, where the old plan has {glue:text}`abandoned`. It was never trained on motion or failure. A fleet with one HAPS fewer is
# simply another graph.
#
# ## Checking the stored results
#
# `python -m book.results.policy.make` writes this chapter's tables. We compute some rows again, so that the chapter fails if the weights, the library and
# the tables ever part.

# %% tags=["nbval-ignore-output"]
from safamz_lib.solvers.gradient import gradient


def sized(size, seed):
    network = {"haps": 4 * size, "users": 20 * size, "eavesdroppers": 50 * size}
    return Problem.create(Scenario(network=network), seed, "coordinated", "secrecy")


*_, planned = gradient(problem, np.random.default_rng([16, 0, 0]))
assert np.isclose(-scored(problem, planned.decision).objective, sse.gradient[1, 0], atol=0.08)
for size, seed in [(1, 0), (1, 1), (1, 2), (2, 0)]:
    now = sized(size, seed)
    assert np.isclose(-scored(now, policy(now, rng)).objective, sse.policy[size, seed], atol=0.04)
again = [by_user.mean() for _, _, by_user in runs["in every slot"]]
assert np.allclose(again, own.query("seed == 0").sse, atol=0.1)
print("The planner, the policy at both sizes, and one whole run agree with the tables.")

# %% [markdown]
# ## Takeaways
#
# - Shared weights and means over edges give one network for every size and numbering.
# - A differentiable simulator gives a direction for every position and power at once, where a reward gives one number.
# - The policy gives {glue:text}`share_1`% of the planner's secrecy, {glue:text}`speedup` times as fast.
# - Always test the untrained network. Here structure gives most of the secrecy, and learning gives the rest and the feasibility.
# - Outage is learned and not guaranteed, so check a plan before you rely on it.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise 17.1 (What did it learn?).** Over ten snapshots, find the policy's mean climb, and its mean change in distance from the centre of the area.
# Why are both good for secrecy?

# %% [markdown] tags=["solution"]
# The HAPSs descend and move inwards. Both shorten the links. Both also widen the angle over which the array sees the users, which makes nulls cheaper.

# %% tags=["solution"]
cases = [sized(1, seed) for seed in range(10)]
before_m = np.stack([one.snapshot.haps_start_m for one in cases])
after_m = np.stack([policy.propose(one).haps_m for one in cases])
climb_m = (after_m - before_m)[..., 2].mean()
outward_m = (np.hypot(*after_m.T[:2]) - np.hypot(*before_m.T[:2])).mean()
assert climb_m < -500 and outward_m < 0
print(f"Climb {climb_m / 1000:.1f} km, outwards {outward_m / 1000:.1f} km")

# %% [markdown] tags=["exercise"]
# **Exercise 17.2 (Move the map).** Shift the area and everyone in it 100 km to the east. Predict what happens to the plan, and test it. Would the same hold
# if you turned the map by 45°?

# %% [markdown] tags=["solution"]
# The plan shifts with the map, because the features and {eq}`eq-policy-move` use only differences. A turn is no exact symmetry. The square arrays keep their
# orientation, so the expected rates change a little, and so should the plan.

# %% tags=["solution"]
east_m = np.array([100e3, 0, 0])
places = ("users_m", "eavesdroppers_m", "haps_start_m")
shifted = replace(
    problem,
    scenario=problem.scenario.replace(area={"x_m": (95e3, 105e3)}),
    snapshot=replace(old, **{name: getattr(old, name) + east_m for name in places}),
)
assert np.allclose(policy.propose(shifted).haps_m, first.haps_m + east_m, atol=1.0)
print("The same plan, 100 km to the east.")

# %% [markdown] tags=["exercise"]
# **Exercise 17.3 (Out of its depth).** Training had about 2.5 eavesdroppers for each user. Run the policy with 50, 100 and 200 eavesdroppers around the same 20
# users. Which constraint fails, and why can the policy not be trusted here?

# %% [markdown] tags=["solution"]
# The colluding outage, C3, fails. The colluders' SINR is a *sum* over eavesdroppers, while the network takes *means*, and it has never met such a crowd. So
# train on the scenario that you will use: `safamz train my.toml --solver policy`.

# %% tags=["solution", "nbval-ignore-output"]
holds = []
for eves in (50, 100, 200):
    crowd = Problem.create(Scenario(network={"eavesdroppers": eves}), 0, "coordinated", "secrecy")
    score = scored(crowd, policy(crowd, rng), 128)
    holds.append(score.constraints["C3"].satisfied)
    print(f"{eves} eavesdroppers: SSE {-score.objective:.1f}, outage {score.outage_colluding:.2f}")
assert holds[0] and not holds[-1]

# %% [markdown] tags=["exercise"]
# **Exercise 17.4 (Train your own).** Train a network for only 25 steps, with two snapshots in each and a learning rate of 0.005. Compare it with the untrained one
# and with the shipped one, on the same snapshots and draws.

# %% [markdown] tags=["solution"]
# A few seconds of training already recover much of the gap in SSE, because "descend and move inwards" is easy to learn. Keeping the outage limits on nearly
# every snapshot takes the rest of the run.

# %% tags=["solution", "nbval-ignore-output"]
trainer = Trainer.start(changes={"steps": 25, "batch": 2, "learning_rate": 0.005, "sizes": [1.0]})
networks = {"untrained": Policy(trainer.checkpoint())}
while trainer.done < trainer.total:
    trainer.advance()
networks |= {"25 steps": Policy(trainer.checkpoint()), "shipped": policy}
found = {
    name: np.mean([-scored(one, network(one, rng), 64).objective for one in cases[:4]])
    for name, network in networks.items()
}
assert found["untrained"] + 0.1 < found["25 steps"] < found["shipped"]
print(", ".join(f"{name} {value:.2f}" for name, value in found.items()))

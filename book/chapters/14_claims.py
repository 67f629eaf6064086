# %% [markdown]
# # Claims and errata
#
# You are asked to review the paper, or to build on it. Which of its statements can you lean on? This chapter
# lists each quantitative or directional claim, sets our measurement beside it, and lets a fixed rule give the verdict.
#
# You will learn to
#
# - turn a sentence of a paper into a test that can fail;
# - tell "we saw no effect" from "we saw a smaller one" and from "we could not tell";
# - check whether a verdict rests on a parameter that the paper leaves open.
#
# One caution comes first. The paper omits many settings, and we had neither its code nor its plotted values. So *not
# reproduced* means that the printed model, completed as this book completes it, does not show the effect. It does not
# mean that the authors did not observe it. [Chapter 13](13_experiments.ipynb) describes the experiments.

# %% tags=["hide-input"]
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

from safamz_lib.plots.style import COLORS
from safamz_lib.studies import load_table, mean_interval, ratio_interval
from safamz_lib.studies.paper.verdicts import DOWN, UP, Claim, supports, verdict
from safamz_lib.widgets import Choice, explorer, glue, setup, show

setup()
plans, readings = (
    load_table(f"../results/paper/{name}.csv") for name in ("snapshots", "sensitivity")
)
plans.attrs = readings.attrs = {}  # pandas would copy the settings with every column
stated = plans[plans.model == "paper"]


def pick(rows, column, **where):
    """One value for each snapshot: of the proposal in the default scenario, unless told otherwise."""
    wanted = {"sweep": "none", "scheme": "proposed"} | where
    chosen = np.all(
        [np.asarray(rows[name].array) == value for name, value in wanted.items()], axis=0
    )
    return rows[column].to_numpy()[chosen][rows["seed"].to_numpy()[chosen].argsort()]


def quote(found, digits=2):
    return "{:.{n}f} ({:.{n}f} to {:.{n}f})".format(*found, n=digits).replace("-", "−")


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return Markdown("\n".join("| " + " | ".join(line) + " |" for line in lines))


# %% [markdown]
# ## The rule
#
# SSE is the mean secrecy spectral efficiency of a user, and AN is artificial noise. A claim such as "AN raises the SSE by 21%" says two things: that there is an effect, and how large it is. We measure the
# effect with a 95% interval and ask two questions.
#
# 1. Does the whole interval lie on the claimed side of *no effect*?
# 2. Does the interval reach the paper's figure, or go beyond it?
#
# The claim *passes* if both answers are yes. If it gives only a direction, the first is enough. Here is the rule at work on
# RCEM's gain from AN, which the paper puts at 1.22.

# %%
with_an = pick(stated, "sse_colluding", solver="rcem")
without = pick(stated, "sse_colluding", solver="rcem", scheme="no AN")
gain = ratio_interval(with_an, without)

is_real, is_large = gain.low > 1, gain.high >= 1.22
assert (is_real and is_large) == supports(gain, no_effect=1, claimed=1.22)
print(f"gain {quote(gain)}; real: {is_real}; as large as claimed: {is_large}")

# %% [markdown]
# A claim about SSE must pass against both kinds of eavesdropper, and a claim that names no solver must pass with both solvers.
# The table of verdicts shows the least favourable of these cases. The verdict then follows.
#
# | Verdict | When |
# |---|---|
# | **holds** | It passes in the paper's own setting: the printed model and objective, at the full budget. |
# | **holds only with** a condition | It fails there, and passes under the named condition. |
# | **not reproduced** | It passes nowhere that we looked. |
#
# Every measured claim is offered the same conditions: each solver alone, one HAPS as the meaning of "single", each of our other two models, and {ref}`eight other readings <claims-readings>` of the open parameters. With a dozen or so tries, one might pass by luck. So a condition must also pass with a 99.5% interval.
#
# A few claims need a test of their own. GA2C's return has risen if its last ten episodes beat its first ten, with an interval over the five runs of [Chapter 11](11_ga2c.ipynb). An order of growth passes if the interval of the measured exponent lies within ½
# of it. A trend of $P_c$ is checked on its closed form. A lemma is checked on a grid of cases, and one counterexample fails it; for a lemma
# that holds, the proof is in its chapter. The three folded cells apply these rules.

# %% tags=["explorer", "hide-input"]
SSE = ("sse_noncolluding", "sse_colluding")
SOLVERS = ("rcem", "ga2c")


def measured(statistic, columns, *sides, solvers=SOLVERS):
    """A measure for `Claim`: `statistic` of the rows that each side picks, in every case."""

    def measure(rows, confidence):
        cases = [
            [pick(rows, column, **{"solver": solver} | side) for side in sides]
            for solver in solvers
            for column in columns
        ]
        return [statistic(*case, confidence) for case in cases if all(map(len, case))]

    return measure


def difference(a, b, confidence):
    return mean_interval(a - b, confidence)


def over(scheme, claimed, solvers=SOLVERS, columns=SSE):
    measure = measured(ratio_interval, columns, {}, {"scheme": scheme}, solvers=solvers)
    return Claim(measure, 1, claimed)


def median_user_over(scheme):
    return Claim(measured(difference, ["median_user"], {}, {"scheme": scheme}), 0, UP)


def ga2c_over_rcem(claimed, columns=SSE, **where):
    sides = ({"solver": solver, **where} for solver in ("ga2c", "rcem"))
    return Claim(measured(ratio_interval, columns, *sides, solvers=["ga2c"]), 1, claimed)


def ga2c_less_rcem(column):
    sides = ({"solver": solver} for solver in ("ga2c", "rcem"))
    return Claim(measured(difference, [column], *sides, solvers=["ga2c"]), 0, UP)


def trend(sweep, claimed, columns=SSE):
    sizes = stated[stated.sweep == sweep]["size"]
    ends = ({"sweep": sweep, "size": size} for size in (sizes.max(), sizes.min()))
    return Claim(measured(ratio_interval, columns, *ends), 1, claimed)


def mean_of(column, no_effect, claimed, solvers=SOLVERS):
    return Claim(measured(mean_interval, [column], {}, solvers=solvers), no_effect, claimed)


def collusion(rows, confidence):
    return [
        ratio_interval(*(pick(rows, name, solver=solver) for name in SSE[::-1]), confidence)
        for solver in rows.solver.unique()
    ]


EQUAL_SHARES = 0.6 - 1 / 3  # the largest error if priorities were ignored
# fmt: off
CLAIMS = {  # name: what is claimed, the paper's figure, digits shown, the test
    "AN, GA2C": ("AN raises GA2C's SSE by 21% (ratio)", "1.21", 2, over("no AN", 1.21, ["ga2c"])),
    "AN, RCEM": ("AN raises RCEM's SSE by 22% (ratio)", "1.22", 2, over("no AN", 1.22, ["rcem"])),
    "135%": ("Several links raise GA2C's SSE by 135% over one (ratio)", "2.35", 2, over("one link", 2.35, ["ga2c"])),
    "17.7×": ("Several links raise RCEM's SSE 17.7-fold (ratio)", "17.7", 2, over("one link", 17.69, ["rcem"])),
    "AN, user": ("AN helps single users too (gain of the median user, bit/s/Hz)", "> 0", 2, median_user_over("no AN")),
    "links, user": ("Several links help single users too (the same)", "> 0", 2, median_user_over("one link")),
    "collusion": ("Collusion lowers the SSE (ratio)", "< 1", 2, Claim(collusion, 1, DOWN)),
    "shares, RCEM": ("RCEM's shares are 0.588, 0.308, 0.104 (largest error in a share of the common rate)", "0.012", 3, mean_of("share_error", EQUAL_SHARES, 0.0124, ["rcem"])),
    "shares, GA2C": ("GA2C's shares are 0.628, 0.295, 0.077 (the same)", "0.028", 3, mean_of("share_error", EQUAL_SHARES, 0.0276, ["ga2c"])),
    "accuracy": ("RCEM meets the shares more closely (GA2C's error less RCEM's)", "> 0", 4, ga2c_less_rcem("share_error")),
    "priority": ("Higher priority brings higher SSE (first group less last, bit/s/Hz a user)", "> 0", 2, mean_of("priority_gap", 0, UP)),
    "GA2C ahead": ("GA2C has more SSE than RCEM (ratio)", "> 1", 2, ga2c_over_rcem(UP)),
    "weakest HAPS": ("GA2C has more SSE at the weakest HAPS (difference, bit/s/Hz)", "> 0", 1, ga2c_less_rcem("weakest_haps")),
    "weakest group": ("GA2C has more SSE in the weakest group (ratio)", "> 1", 2, ga2c_over_rcem(UP, ["weakest_group"])),
    "many users": ("GA2C has more SSE with many users (ratio at 32)", "> 1", 2, ga2c_over_rcem(UP, sweep="users", size=32)),
    "fair, large": ("GA2C is fairer with many HAPSs (ratio of Jain's index at 6)", "> 1", 3, ga2c_over_rcem(UP, ["jain"], sweep="haps", size=6)),
    "fair, small": ("RCEM is fairer with few HAPSs (the same at 2)", "< 1", 3, ga2c_over_rcem(DOWN, ["jain"], sweep="haps", size=2)),
    "early": ("RCEM converges early (share of its progress in the first fifth)", "> ½", 2, mean_of("early_share", 0.5, UP, ["rcem"])),
    "users": ("SSE falls with users (32 over 8)", "< 1", 2, trend("users", DOWN)),
    "HAPSs": ("SSE rises with HAPSs (6 over 2)", "> 1", 2, trend("haps", UP)),
    "groups": ("SSE falls with groups (8 over 2)", "< 1", 2, trend("groups", DOWN)),
    "eavesdroppers": ("SSE falls with eavesdroppers (100 over 10)", "< 1", 2, trend("eavesdroppers", DOWN)),
    "fairness": ("Fairness rises with HAPSs (6 over 2)", "> 1", 3, trend("haps", UP, ["jain"])),
}
# fmt: on
READINGS = dict(list(readings.groupby("reading", sort=False)))
CONDITIONS = {
    "one HAPS as the baseline": stated[stated.scheme != "one link"].replace("one HAPS", "one link"),
    "RCEM": stated[stated.solver == "rcem"],
    "GA2C": stated[stated.solver == "ga2c"],
    "the physical model": plans[plans.model == "physical"],
    "the coordinated model": plans[plans.model == "coordinated"],
    **READINGS,
}

table = {}  # name: claim, the paper's figure, ours, whether it passes, conditions
for name, (text, paper, digits, claim) in CLAIMS.items():
    met = claim.conditions(CONDITIONS)
    if len(met) == 1:
        met = [f"{met[0]}: {quote(claim.weakest(CONDITIONS[met[0]]), digits)}"]
    table[name] = text, paper, quote(claim.weakest(stated), digits), claim.passes(stated), met

# %% tags=["hide-input"]
# Learning, orders of growth and authentication.
from safamz_lib.authentication import success_probability
from safamz_lib.privacy import frequency
from safamz_lib.studies.paper.tags import closed_form, noise_std

returns = load_table("../results/ga2c/paper_training.csv").pivot(
    index="episode", columns="run", values="return"
)
assert returns.shape == (50, 5)
rise = mean_interval(returns.tail(10).mean() - returns.head(10).mean())
table["return"] = (
    "GA2C's return rises in its 50 episodes (last ten less first ten)",
    "> 0",
    quote(rise, 0),
    supports(rise, no_effect=0, claimed=UP),
    [],
)

exponents = load_table("../results/paper/complexity.csv").set_index(["solver", "growing"])
near = (exponents.low > exponents.paper - 0.5) & (exponents.high < exponents.paper + 0.5)
for text, case, other in [
    ("RCEM's time is quadratic in users", ("rcem", "users"), ("rcem", "users and eavesdroppers")),
    ("RCEM's time is linear in HAPSs", ("rcem", "HAPSs"), None),
    ("GA2C's inference is linear in users", ("ga2c", "users"), None),
    ("GA2C's inference is linear in HAPSs", ("ga2c", "HAPSs"), None),
]:
    found = exponents[["value", "low", "high"]]
    met = [f"as many eavesdroppers as users: {quote(found.loc[other])}"] if other else []
    paper = str(exponents.paper[case])
    table[text] = (
        f"{text} (exponent)",
        paper,
        quote(found.loc[case]),
        near[case],
        met if other and near[other] else [],
    )


def pc(epsilon=50, size=7, chips=32, energy="chip"):
    return closed_form(noise_std(epsilon, size, "paper"), chips, energy)


def course(values):
    return f"{values[0]:.2f} to {values[-1]:.2f}"


def rising(values):
    return bool(np.all(np.diff(values) > 1e-12))


by_budget = [pc(epsilon=epsilon) for epsilon in np.geomspace(1, 500, 40)]
by_size, private = ([pc(epsilon, size) for size in range(2, 21)] for epsilon in (50, 2))
by_code = {e: [pc(chips=2**n, energy=e) for n in range(8)] for e in ("symbol", "chip")}
small = [success_probability(noise_std(50, 4, method)) for method in ("paper", "exact")]
simulated = pd.concat(
    load_table(f"../results/paper/pc-vs-{x}.csv") for x in ("epsilon", "group-size")
)
covered = frequency(simulated.closed_form.between(simulated.low, simulated.high).to_numpy(), 0.95)
# fmt: off
table |= {
    "budget": ("$P_c$ rises with ε (1 to 500)", "rises", course(by_budget), rising(by_budget), []),
    "size": ("$P_c$ falls with the group size (2 to 20)", "falls", course(by_size), rising(by_size[::-1]), []),
    "flat": ("At small ε the size matters less (the same at ε = 2)", "flat", course(private), np.ptp(private) < np.ptp(by_size) / 2, []),
    "code": ("$P_c$ rises with the code length (1 to 128 chips, scaled as printed)", "rises", course(by_code["symbol"]), rising(by_code["symbol"]), [f"constant chip energy: {course(by_code['chip'])}"] if rising(by_code["chip"]) else []),
    "small": ("A group of 4 is read almost perfectly at ε = 50 (we ask 0.95, on a clean channel)", "≈ 1", f"{small[0]:.3f}; with exact noise {small[1]:.3f}", small[0] >= 0.95, []),
    "formula": ("The closed form of $P_c$ is right (share of simulated intervals that hold it)", "0.95", quote(covered), covered.high >= 0.95, []),
}
# fmt: on

# %% tags=["hide-input"]
# The lemmas and bounds, checked as this page runs.
import torch

from safamz_lib import Scenario, complexity, privacy, solve
from safamz_lib.problem import affinity_matrix, layout_energy, layout_term
from safamz_lib.solvers.ga2c import GraphAutoencoder, min_max, normalised_edges

rng, scenario, DELTA = np.random.default_rng(14), Scenario(), 1e-5
budgets = np.r_[np.arange(1, 100) / 10, 10:51]


def safe_range(true_delta):
    """Whether the guarantee holds at every budget, and otherwise up to which."""
    safe = np.logical_and.accumulate(true_delta <= DELTA)
    return safe.all(), [f"ε ≤ {budgets[safe].max():g}"] if safe.any() else []


lemma = privacy.gaussian_delta(budgets / np.sqrt(2 * np.log(1.25 / DELTA)), budgets)
printed = privacy.achieved_delta([noise_std(e, 7, "paper") for e in budgets], budgets, 7)
grouped = privacy.gaussian_delta(7 * privacy.gaussian_mu(1.0, DELTA), 7.0)
bound, total_delta = privacy.advanced_composition(budgets, DELTA, 50)
spent = privacy.composed_epsilon(privacy.tag_noise_std(budgets, DELTA, 7), total_delta, 50, 7)
falling = success_probability(np.geomspace(0.1, 100, 200), np.array([[0.2], [1], [5]]))

haps_m = rng.uniform(scenario.area.lower_m, scenario.area.upper_m, (200, 5, 3))
weights, layout = affinity_matrix(haps_m, scenario), layout_term(haps_m, scenario)
squared_m2 = np.sum((haps_m[:, :, None] - haps_m[:, None]) ** 2, axis=-1)
same_energy = np.isclose(layout_energy(haps_m, weights), (weights * squared_m2).sum((1, 2)) / 2)

torch.manual_seed(14)
encoder, order = GraphAutoencoder(3).double(), [3, 0, 4, 2, 1]
features, graph = torch.tensor(haps_m / 1e4), torch.tensor(min_max(weights))
nodes = encoder(features, normalised_edges(graph))
renumbered = encoder(features[:, order], normalised_edges(graph[:, order][:, :, order]))
equivariant = torch.isclose(renumbered, nodes[:, order]).flatten(1).all(1).numpy()

unit_cost, large = complexity.InferenceTime(0, 1, 1, 1), [1e11, 1e13]
dense, sparse = (
    complexity.log_log_slope(large, [unit_cost.bound(b, 20, degree) for b in large])
    for degree in (None, 4)
)
sizes, bits = np.arange(1, 200), range(1, 33)
counted = [sizes[8 * sizes * (sizes - 1) / 2 <= 32 * n].max() for n in bits]
fits = np.equal(counted, [complexity.embedding_bound(32, n, 8) for n in bits])
radiated_w = {
    model: max(
        solve(Scenario(evaluation={"report_draws": 4}), "greedy", model=model).report.radiated_w
    )
    for model in ("paper", "physical")
}


def cases(passed):
    return f"in {np.sum(passed)} of {np.size(passed)} cases", np.all(passed), []


# fmt: off
table |= {
    "lemma 1": ("Lemma 1: the Gaussian mechanism is private (true δ at ε = 50)", "10⁻⁵", f"{lemma[-1]:.2f}", *safe_range(lemma)),
    "proposition 1": ("Proposition 1: δ grows linearly with the group (true δ for 7, from ε = 1)", "0.00007", f"{grouped:.5f}", grouped <= 7 * DELTA, []),
    "noise": ("The printed tag noise is private (true δ at ε = 50, for 7)", "10⁻⁵", f"{printed[-1]:.3f}", *safe_range(printed)),
    "theorem 1": ("Theorem 1: advanced composition bounds the budget of 50 slots", "always", *cases(spent <= bound)),
    "lemma 2": ("Lemma 2: $P_c$ falls with the privacy noise", "always", *cases(np.diff(falling) < 0)),
    "layout": ("The layout term is a weighted sum of squared distances, in [0, 1] once normalised", "always", *cases(same_energy & (layout >= 0) & (layout <= 1))),
    "encoder": ("The graph encoder is permutation-equivariant", "always", *cases(equivariant)),
    "growth": ("The HAPSs that fit grow as a power of the compute budget (dense; sparse)", "½; 1", f"{dense:.2f}; {sparse:.2f}", np.allclose([dense, sparse], [0.5, 1], atol=0.01), []),
    "embedding": ("The embedding bound is the largest $K$ whose edge bits fit", "always", *cases(fits)),
    "power": ("C9 keeps a HAPS within its power (watts, greedy plan)", "≤ 10", f"{radiated_w['paper']:.0f}", radiated_w["paper"] <= 10.001, ["the physical model"] if radiated_w["physical"] <= 10.001 else []),
}
# fmt: on
verdicts = {name: verdict(passes, met) for name, (*_, passes, met) in table.items()}
number = {name: str(n) for n, name in enumerate(table, start=1)}

# %% [markdown]
# (claims-table)=
# ## The verdicts
#
# Brackets hold 95% intervals, paired over ten snapshots wherever networks are compared. A ratio such as "32 over 8" compares
# the two ends of a sweep.
#
# ### Secrecy, fairness and the solvers


# %% tags=["remove-input"]
def unbroken(text):
    """Keep each interval on one line."""
    return re.sub(
        r"\(\S+ to \S+\)", lambda found: found[0].replace(" ", "\N{NO-BREAK SPACE}"), text
    )


def verdict_table(first, last):
    names, rows = list(table), []
    for name in names[names.index(first) : names.index(last) + 1]:
        text, paper, ours = table[name][:3]
        bold = re.sub("^(holds only|holds|not reproduced)", r"**\1**", verdicts[name])
        rows.append([number[name], text, paper, unbroken(ours), unbroken(bold)])
    return markdown(["", "Claim (and what we measure)", "Paper", "Ours", "Verdict"], rows)


verdict_table("AN, GA2C", "fairness")

# %% [markdown]
# ### Training and running time

# %% tags=["remove-input"]
verdict_table("return", "GA2C's inference is linear in HAPSs")

# %% [markdown]
# ### Authentication
#
# $P_c$ is the chance of reading a tag symbol correctly ([Chapter 7](07_authentication.ipynb)). The privacy noise is the printed one.

# %% tags=["remove-input"]
verdict_table("budget", "formula")

# %% [markdown]
# ### Lemmas and bounds
#
# The numbers of the lemmas, the proposition and the theorem are the paper's. The *true δ* is the exact one of [Chapter 6](06_privacy.ipynb).

# %% tags=["remove-input"]
verdict_table("lemma 1", "power")

# %% tags=["remove-cell"]
for kind in ("holds only", "not reproduced"):
    glue(kind.replace(" ", "_"), sum(text.startswith(kind) for text in verdicts.values()), "d")
glue("holds", sum(text == "holds" for text in verdicts.values()), "d")
glue("claims", len(verdicts), "d")

# The headline figures, against colluders.
for solver in SOLVERS:
    for name, scheme in {"an": "no AN", "link": "one link", "haps": "one HAPS"}.items():
        sides = (pick(stated, SSE[1], solver=solver, scheme=one) for one in ("proposed", scheme))
        glue(f"gain_{name}_{solver}", quote(ratio_interval(*sides)))
for model, rows in plans.groupby("model"):
    glue(f"sse_{model}", pick(rows, SSE[1], solver="rcem").mean(), ".1f")

# %% [markdown]
# ### What they add up to
#
# Of {glue:text}`claims` claims, {glue:text}`holds` hold, {glue:text}`holds_only` hold only under a condition, and {glue:text}`not_reproduced` are not reproduced. The figures below are against colluders.
#
# **AN helps in the paper's model.** RCEM gains {glue:text}`gain_an_rcem`, and the interval for non-colluding eavesdroppers only just reaches the paper's 1.22. GA2C gains {glue:text}`gain_an_ga2c`, but mostly because the
# policy plans badly without AN, so RCEM's figure is the one to quote.
#
# **A gain like 135% appears over one HAPS, and not over one link.** Over one link, GA2C gains {glue:text}`gain_link_ga2c` and RCEM {glue:text}`gain_link_rcem`. Over one HAPS, which cannot serve most users, they gain
# {glue:text}`gain_haps_ga2c` and {glue:text}`gain_haps_rcem`. Nothing comes near 17.7.
#
# **GA2C has no more SSE than RCEM in the default scenario,** although [Chapter 11](11_ga2c.ipynb) finds it ahead on the paper's objective. Its SSE is clearly higher under two readings, and in both RCEM has only the small search described below.
#
# **The shares hold for the common rate.** For both solvers the repair step secures them, and they do not carry over to the SSE.
#
# **Lemma 1 and the printed noise need a small ε,** far below the paper's 50, and Proposition 1 has a counterexample. The other proofs stand.
#
# The size of the SSE rests on the model. RCEM's plans give a user {glue:text}`sse_paper` bit/s/Hz as printed, {glue:text}`sse_physical` with all power and interference counted, and {glue:text}`sse_coordinated` once the HAPSs coordinate their nulls.
#
# (claims-readings)=
# ## Do the verdicts survive other readings?
#
# The paper gives no array layout, secrecy thresholds, service levels, weights, horizon or search size. Each of our choices could have decided a verdict. So we repeat
# the experiments under eight other readings.
#
# | | Reading | What changes |
# |---|---|---|
# | A | small search | Only the budget, as below. |
# | B | SSE objective | RCEM maximises the SSE, as the abstract says, with C10 as floors. |
# | C | linear array | 64 antennas in a row, instead of 8 × 8. |
# | D | strict secrecy | Outage thresholds of 0 and −5 dB, instead of 10 and 5 dB. |
# | E | loose secrecy | Thresholds of 20 and 15 dB. |
# | F | strict service | Every user is served, at 4 bit/s/Hz, instead of 90% at 0.5. |
# | G | heavy tag weight | Cohesion has the weight 1, instead of 0.1. |
# | H | still, lossy air | A HAPS may move 50 m instead of 2,500 m, and the air takes 3 dB instead of 0.035 dB. |
#
# To keep this affordable, all eight use a small search, the same for the proposal and its baselines: 20 iterations of 24 candidates on 16 draws, and a report on 64 draws.
# Reading A shows what that alone does. GA2C keeps its shipped weights, so it is not trained for these readings. In the grid, ✓ marks a claim that passes at 95%, and a dot one that
# does not. A verdict names a reading only if it passes at 99.5% too, so a claim that is *not reproduced* can still have a ✓ here.

# %% tags=["hide-input"]
passed = pd.DataFrame(
    {
        name: [claim.passes(rows) for *_, claim in CLAIMS.values()]
        for name, rows in ({"Ours": stated} | READINGS).items()
    },
    index=list(CLAIMS),
)
markdown(
    ["", "Claim", "Ours", *"ABCDEFGH"],
    [
        [number[name], CLAIMS[name][0].split(" (")[0], *np.where(row, "✓", "·")]
        for name, row in passed.iterrows()
    ],
)

# %% tags=["hide-input"]
from safamz_lib.plots.results import draw_result

fig = plt.figure(figsize=(7.2, 3.9))
draw_result(fig, "sensitivity", readings)
show(
    fig,
    "fig-claims-sensitivity",
    caption="The proposal's gain over each baseline under the eight readings, against colluders, with paired 95% intervals.",
    alt="Three panels of intervals. The gain from AN varies with the reading. The gain over one link is near 1 throughout, and the gain over one HAPS near 3.",
)
glue("measured", len(passed), "d")
glue("unchanged", (passed.nunique(axis=1) == 1).sum(), "d")

# %% [markdown]
# Of these {glue:text}`measured` claims, {glue:text}`unchanged` pass everywhere or fail everywhere. Among them are the two largest, the gains from several links: no reading gives a gain over one link like the paper's.
# The size of RCEM's gain from AN does depend on our choices, most of all on the secrecy thresholds and the array ({numref}`fig-claims-sensitivity`). Which solver has more SSE depends on them too.
#
# Read a dot with care. A small search is noisy, so a gentle trend, such as that with users or eavesdroppers, can drop out because its interval widens. The small search also leaves more plans infeasible,
# and they count in the means. The explorer shows the intervals behind the marks.


# %% tags=["explorer", "hide-input"]
@explorer(
    Choice("Claim", ["AN, RCEM", "135%", "GA2C ahead", "priority", "users", "HAPSs", "groups"]),
    Choice("Confidence", {"80%": 0.8, "95%": 0.95, "99.5%": 0.995}, start="95%"),
    predict="Does a higher confidence level make a claim harder to pass, or easier? Try a claim with a figure (AN, RCEM) and one without (users).",
    answer="""Both. A wider interval clears "no effect" less often, but reaches the paper's figure more often. So a claim without a figure can only
    lose passes. RCEM's gain from AN, under our settings, passes at 95% alone: at 80% it falls short of 1.22, and at 99.5% it no longer clears 1. That is why a condition must pass at two
    levels, and why you should read the interval as well as the verdict.""",
    alt="Intervals of one claim under our settings and eight other readings, against lines for no effect and for the paper's figure.",
)
def draw(fig, name, confidence):
    text, _, _, claim = CLAIMS[name]
    ax, data = fig.subplots(), {"our settings": stated} | READINGS
    passes = [claim.passes(rows, confidence) for rows in data.values()]
    for height, (rows, good) in enumerate(zip(data.values(), passes, strict=True)):
        found = claim.weakest(rows, confidence)
        ax.plot(found[1:], [height] * 2, color="C0" if good else "C6")
        ax.plot(
            found.value, height, "o", color="C0" if good else "C6", mfc=None if good else "white"
        )
    ax.axvline(claim.no_effect, color="C7", lw=1, label="no effect")
    if np.isfinite(claim.claimed):
        ax.axvline(claim.claimed, color=COLORS["paper"], ls="--", label="the paper")
    widest = [end for rows in data.values() for one in claim.measure(rows, 0.995) for end in one]
    ax.plot(widest, [0] * len(widest), alpha=0)  # the same limits at every level
    ax.set(
        yticks=range(len(data)), yticklabels=list(data), xlabel=text, ylim=(len(data) - 0.5, -0.5)
    )
    fig.legend(loc="outside upper right", ncols=2)
    return f"It passes in {sum(passes)} of {len(passes)} settings (filled markers)."


# %% tags=["remove-cell"]
levels = [CLAIMS["AN, RCEM"][-1].passes(stated, level) for level in (0.8, 0.95, 0.995)]
assert levels == [False, True, False]

# %% [markdown]
# (errata-table)=
# ## Errata
#
# These are the places where the paper cannot be followed as printed, or where what it prints does not hold. A link leads to the box that explains the point, beside the cell that demonstrates it.
#
# | The paper | What we find, or do instead | Chapter |
# |---|---|---|
# | {ref}`Elevation is in radians <erratum-elevation-degrees>` | The line-of-sight constants make sense only in degrees. | 2 |
# | {ref}`The atmospheric loss multiplies the gain <erratum-atmosphere>` | The air would amplify. We divide by the loss. | 2 |
# | {ref}`The channel matrix is a plain transpose <erratum-channel-transpose>` | The precoder then nulls nothing. We use the conjugate transpose. | 3 |
# | {ref}`The null-space projector <erratum-projector-order>` | Its short form has the wrong size. We reverse the product. | 3 |
# | {ref}`C9 is a power limit <erratum-radiated-power>` | It does not limit the radiated power. The `physical` model does. | 4 |
# | {ref}`Users hear only their own HAPSs <erratum-uncounted-interference>` | Eavesdroppers hear them all. Counted for both, interference takes most of the SSE. | 4 |
# | {ref}`Group privacy scales δ linearly <erratum-group-delta>` | The general bound grows exponentially with the group. | 6 |
# | {ref}`The printed noise gives (ε, δ) <erratum-gaussian-calibration>` | The lemma needs a small ε and real noise. We calibrate exactly. | 6 |
# | {ref}`Advanced composition <erratum-advanced-composition>` | True, but empty at ε = 50. Gaussian noise composes exactly. | 6 |
# | {ref}`Sensitivity grows with the group <erratum-qpsk-sensitivity>` | That of a QPSK symbol is at most 2. | 6 |
# | {ref}`Spreading at constant energy reduces noise <erratum-spreading-gain>` | It gains only at constant chip energy. | 7 |
# | {ref}`Reading a symbol is authentication <erratum-no-attacker>` | A forger guesses one symbol a quarter of the time. We use keyed tags. | 7 |
# | {ref}`The noisy tag has unit power <erratum-tag-power>` | The privacy noise takes its share. | 7 |
# | {ref}`Users cancel the common stream <erratum-uncancelled-noise>` | They cannot cancel noise that they do not know. We derive it from the key. | 7 |
# | {ref}`Tag cohesion <erratum-tag-cohesion>` | It divides by zero for a group of one, which we let add 0. The objective makes it small, yet the text also calls a small value insecure. We keep the printed sign. | 8 |
# | {ref}`C5 holds for all users <erratum-min-rate>` | C8 would then be pointless. It applies to served users. | 8 |
# | {ref}`C10, the priority constraint <erratum-priority-constraint>` | Its three forms disagree, and none ties a group's share to its priority. We constrain the shares of the common rate. | 8 |
# | {ref}`The problem maximises SSE <erratum-objective>` | The objective has no SSE in it, and no constraint concerns authentication. We offer a second objective. | 8 |
# | {ref}`RCEM returns its mean <erratum-rcem-mean>` | The mean may be infeasible. We repair it and compare. | 9 |
# | {ref}`Min-max scaling of edge weights <erratum-min-max>` | It is 0/0 for two HAPSs. Equal weights become 1. | 10 |
# | {ref}`The policy works for any order and size <erratum-flat-actor>` | The encoder does, but an actor that reads a flat list cannot. We share heads across nodes and links. | 10 |
# | {ref}`GA2C's reward <erratum-reward-separation>` | Nothing in it keeps the HAPSs apart. We add a term for C2. | 11 |
# | {ref}`The final bound on the HAPSs <erratum-size-bound>` | It mixes the sparse and the dense case. We keep them apart. | 12 |
# | {ref}`RCEM is quadratic in users <erratum-complexity-orders>` | Only if the eavesdroppers grow with them, and GA2C is linear only for a fixed fleet. The count also leaves out the precoder. | 12 |
# | {ref}`The "single" baseline <erratum-single-baseline>` | It is one link in the text and one HAPS in the table. We report both. | 13 |
# | {ref}`Colluders add their SINRs <erratum-mmse-colluders>` | They can do much better, which is the real case for AN. | 15 |
#
# Other boxes mark choices of ours, where the paper is silent or we do more: {ref}`the shape of the array <choice-array>`, {ref}`the details of RCEM's repairs <rcem-repair-details>`,
# {ref}`the graph decoder <graph-decoder>`, {ref}`GA2C's shared heads <ga2c-shared-heads>` and {ref}`its longer training <ga2c-training>`.
#
# ## Takeaways
#
# - A verdict needs a measured quantity, a value that means no effect, and an interval. Offer every claim the same conditions.
# - The gain from AN and the trends with users, HAPSs and eavesdroppers reproduce in the paper's model.
# - The gain from several links does not, under any reading that we tried. A gain of that size appears only over a single HAPS.
# - Most of the paper's mathematics is sound. Its privacy guarantee does not hold at its own ε, and its power constraint does not limit power.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise 14.1 (A claim of your own).** State and test this claim: "With four times as many users, RCEM's plans are less fair." Does it survive the eight readings?

# %% [markdown] tags=["solution"]
# The ratio of Jain's index at 32 users to that at 8 is {glue:text}`own`, and the claim passes under {glue:text}`own_count` of the readings. Under
# "strict service" it fails: much of the unfairness comes from the tenth of the users that C8 lets a plan leave out.

# %% tags=["solution"]
ends = ({"sweep": "users", "size": size} for size in (32, 8))
own = Claim(measured(ratio_interval, ["jain"], *ends, solvers=["rcem"]), no_effect=1, claimed=DOWN)
assert own.passes(stated) and not own.passes(READINGS["strict service"])
glue("own", quote(own.weakest(stated)))
glue("own_count", sum(own.passes(rows) for rows in READINGS.values()), "d")

# %% [markdown] tags=["exercise"]
# **Exercise 14.2 (Luck).** Suppose that a directional claim is false, and that we try it under twelve independent conditions. How often does at least one pass with a 95% interval? And with 99.5%?

# %% [markdown] tags=["solution"]
# Only one tail counts, so the chances are $1 - 0.975^{12}$ and $1 - 0.9975^{12}$. A simulation gives {glue:text}`lucky_95` and {glue:text}`lucky_995`.

# %% tags=["solution"]
nothing = np.random.default_rng(2).normal(size=(10_000, 12, 10))
for name, level in {"lucky_95": 0.95, "lucky_995": 0.995}.items():
    lucky = (mean_interval(nothing, level).low > 0).any(axis=1).mean()
    assert np.isclose(lucky, 1 - ((1 + level) / 2) ** 12, atol=0.015)
    glue(name, lucky, ".0%")

# %% [markdown] tags=["exercise"]
# **Exercise 14.3 (Absent, or unseen?).** A claim can fail because the effect is absent, or because ten snapshots cannot resolve it. For RCEM against colluders, what is the largest gain over one link that
# our data allow, under any of the readings?

# %% [markdown] tags=["solution"]
# The highest upper end of any 99.5% interval is {glue:text}`largest`. So the data do more than fail to show 2.35 or 17.7: they rule both out for these settings.

# %% tags=["solution"]
measure = over("one link", UP, ["rcem"], ["sse_colluding"]).measure
largest = max(measure(rows, 0.995)[0].high for rows in [stated, *READINGS.values()])
assert largest < 2.35
glue("largest", largest, ".2f")

# %% [markdown] tags=["exercise"]
# **Exercise 14.4 (When AN lowers the SSE).** Under "strict secrecy", {numref}`fig-claims-sensitivity` shows RCEM doing *better* without AN. Is that a reason to switch AN off?

# %% [markdown] tags=["solution"]
# No. Without AN, {glue:text}`strict_without` of the 10 plans are feasible, and the colluders pass their threshold in {glue:text}`strict_outage` of the draws. With AN,
# {glue:text}`strict_with` are feasible, and they pay for it in rate. A ratio of SSE compares like with like only if both sides meet the constraints.

# %% tags=["solution"]
strict = READINGS["strict secrecy"].query("solver == 'rcem'")
feasible = [pick(strict, "feasible", scheme=scheme).sum() for scheme in ("no AN", "proposed")]
assert feasible[0] < feasible[1]
glue("strict_without", feasible[0], "d")
glue("strict_with", feasible[1], "d")
glue("strict_outage", pick(strict, "outage_colluding", scheme="no AN").mean(), ".0%")

# %% [markdown]
# # Real places, standard channels
#
# An operator wants to give 23 towns in the mountains of Puerto Rico a secret link each. How many HAPSs
# must it fly? So far our users have stood at random in a square, under a channel with the paper's own
# constants. This chapter replaces both, and sees which of our conclusions survive.
#
# You will learn to
#
# - read the 3GPP channel tables for platforms in the sky, and turn them into link gains;
# - say which difference between two channel models matters for secrecy;
# - turn a list of places into a scenario;
# - size a network for a target, and state what the answer rests on.
#
# The chapter goes beyond the paper. It replaces the channel of the paper's section *Geometry and
# Placement*, which [Chapter 2](02_channel.ipynb) derives. *SSE* is the secrecy spectral efficiency against
# 50 colluders, in bit/s/Hz.

# %% tags=["hide-input"]
import runpy
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import norm

from safamz_lib import Problem, Scenario, example_path, get_model, load_scenario
from safamz_lib.physics import link_amplitudes, link_geometry, los_probability, tr38811
from safamz_lib.plots.style import COLORS, GREY, RED
from safamz_lib.solvers import fixed_split, greedy
from safamz_lib.studies.statistics import mean_interval
from safamz_lib.studies.tables import load_table
from safamz_lib.widgets import Choice, Slider, explorer, glue, setup, show

setup()
ENVIRONMENTS = {
    "suburban_rural": {"label": "suburban and rural", "color": "C2", "marker": "o"},
    "urban": {"label": "urban", "color": "C0", "marker": "s"},
    "dense_urban": {"label": "dense urban", "color": "C4", "marker": "^"},
}
channel = {name: Scenario(channel={"environment": name}) for name in ["paper", *ENVIRONMENTS]}

# %% [markdown]
# ## The channel of TR 38.811
#
# 3GPP, the body that specifies 5G, describes the channel from satellites and HAPSs in its report
# TR 38.811. Its idea is simple. A ray from the stratosphere crosses empty air for all but its last few
# metres, so every link has the free-space loss. Whatever else happens, happens among the roofs and trees
# beside the user, and depends on the elevation $\theta$ at which the ray comes in. In decibels, the loss is
#
# $$
# -10\log_{10}\beta = 20\log_{10}\frac{4\pi d}{\lambda} + 10\log_{10}L_\mathrm{atm} +
# \begin{cases}
# \sigma_\mathrm{LoS}(\theta)\,z & \text{with probability } P_\mathrm{LoS}(\theta),\\
# \sigma_\mathrm{NLoS}(\theta)\,z + L_\mathrm{cl}(\theta) & \text{otherwise.}
# \end{cases}
# $$ (eq-places-loss)
#
# Here $d$ is the distance, $\lambda$ the wavelength and $L_\mathrm{atm}$ the loss in the air, as before.
# The number $z$ is standard normal, $\sigma z$ is the shadowing, and $L_\mathrm{cl}$ is the *clutter loss* of a
# link without line of sight (LoS). A link with LoS also has a Rician factor $\kappa_r$, the ratio of direct
# to scattered power, which the report calls the K-factor. It differs from link to link, and is normal in
# decibels:
#
# $$
# 10\log_{10}\kappa_r = \mu_\kappa(\theta) + \sigma_\kappa(\theta)\,w, \qquad w \sim \mathcal N(0, 1).
# $$ (eq-places-rician)
#
# The six functions of $\theta$ are tabulated at every 10°, for three environments and two bands. This is
# the suburban and rural table in the S band, which holds the paper's 2 GHz.
#
# :::{note}
# We read these figures from two public implementations, ns-3 and OpenNTN, which agree on every value. We
# did not open the report itself. The Rician factor in this table is the suburban one.
# :::

# %% tags=["hide-input"]
rows_deg = np.arange(10, 91, 10)
rural = pd.DataFrame(tr38811.conditions(rows_deg, channel["suburban_rural"])._asdict(), rows_deg)
headings = ["P LoS", "σ LoS (dB)", "σ NLoS (dB)", "clutter (dB)", "κ mean (dB)", "κ std (dB)"]
rural.set_axis(headings, axis=1).rename_axis(columns="θ (°)").round(3)

# %% tags=["hide-input"]
theta_deg = np.linspace(10, 90, 81)
fig, axes = plt.subplots(2, 2, figsize=(7.2, 5), sharex=True)
slant_m = 20e3 / np.sin(np.radians(theta_deg))
printed = (los_probability(theta_deg, channel["paper"]), 15 * np.log10(slant_m), 6, 10)
columns = ("p_los", "clutter_loss_db", "sigma_sf_los_db", "k_factor_mean_db")
labels = ("LoS probability", "Cost of blockage (dB)", "LoS shadowing σ (dB)", "Rician factor (dB)")
for ax, own, column, label in zip(axes.flat, printed, columns, labels, strict=True):
    ax.plot(theta_deg, own + 0 * theta_deg, "--", color=COLORS["paper"], label="the paper")
    for name, style in ENVIRONMENTS.items():
        table = tr38811.conditions(theta_deg, channel[name])
        ax.plot(theta_deg, getattr(table, column), markevery=10, ms=4, **style)
    ax.set(ylabel=label, ylim=(0, None))
for ax in axes[1]:
    ax.set(xlabel="Elevation θ (°)")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
show(
    fig,
    "fig-places-tables",
    caption="The paper's channel beside the S-band tables, for a HAPS at 20 km. The two urban environments share one clutter loss. The Rician factor is the mean in decibels.",
    alt="Four panels against elevation. The paper's cost of blockage and its shadowing are far above all three standard environments. The suburban Rician factor is about ten decibels above the paper's.",
)
glue("paper_blocked_db", 15 * np.log10(20e3), ".0f")
glue("rural_blocked_db", rural.clutter_loss_db[90], ".0f")
glue("rural_kappa_db", rural.k_factor_mean_db[50], ".0f")

# %% [markdown]
# The paper's LoS probability is like a city's at low elevations, and like the countryside's above 60°
# ({numref}`fig-places-tables`). The other three panels differ more.
#
# - **Blockage.** The paper raises the path-loss exponent from 2 to 3.5 over the *whole* path. That costs
#   $15\log_{10}d = {glue:text}`paper_blocked_db`$ dB straight overhead, and the link is gone. The rural
#   table charges {glue:text}`rural_blocked_db` dB, and the link is only weak.
# - **Shadowing.** The paper's 6 dB makes some LoS links far stronger than free space, and a planner picks
#   those. The rural table leaves little to pick from.
# - **Scattering.** The paper's Rician factor is 10 dB. The suburban one is about
#   {glue:text}`rural_kappa_db` dB at middle elevations, which leaves less than 1% of the power in the
#   scattering.
#
# ### From the table to a link
#
# `Scenario(channel={"environment": "suburban_rural"})` selects a table, as do `"urban"` and
# `"dense_urban"`. Every model and solver then uses it. A table leaves some choices to the program, and
# these are ours.
#
# | Question | Our choice |
# |---|---|
# | Elevations between the rows | Each column is interpolated linearly in its own unit, so that a planner gets a gradient. (ns-3 rounds the elevation to a row.) Below 10° the first row holds. |
# | The band | S below 13 GHz and Ka above, as in ns-3. The atmosphere is still `zenith_loss_db`$/\sin\theta$, so set it for your carrier. |
# | A snapshot's shadowing | It is stored with the paper's 6 dB spread. We divide by 6 to recover $z$, and multiply by the table's $\sigma(\theta)$. One seed thus gives the same lucky and unlucky links in every environment. |
# | The spread of $\kappa_r$ | It is kept. Like $z$, the number $w$ is fixed for a user's link and drawn afresh for an eavesdropper's. It comes from the fine digits of the link's LoS draw. `rician_spread = false` sets $w = 0$. |
# | Very large $\kappa_r$ | It stops at 30 dB, where the scattering is 0.1% of the power. |
# | Left out | Scintillation, indoor users, the spread of echoes in delay and angle, and correlation between links. The scattering stays independent across antennas and receivers. |
#
# Here are {eq}`eq-places-loss` and {eq}`eq-places-rician` by hand, for many links at 45°.

# %%
rng = np.random.default_rng(18)
los_draw, z = rng.random(100_000), rng.standard_normal(100_000)
theta, d = 45.0, 20e3 * np.sqrt(2)
row = (rural.loc[40] + rural.loc[50]) / 2

los = los_draw < row.p_los
excess_db = np.where(los, row.sigma_sf_los_db * z, row.sigma_sf_nlos_db * z + row.clutter_loss_db)
loss_db = 20 * np.log10(4 * np.pi * d / 0.15) + 0.035 / np.sin(np.radians(theta)) + excess_db

direct, scattered = link_amplitudes(d, theta, los_draw, 6 * z, channel["suburban_rural"])
assert np.allclose(-10 * np.log10(direct**2 + scattered**2), loss_db)

kappa_db = 20 * np.log10(direct[los] / scattered[los])
wanted = norm(row.k_factor_mean_db, row.k_factor_std_db).ppf([0.1, 0.5])
assert np.allclose(np.quantile(kappa_db, [0.1, 0.5]), wanted, atol=0.3)
print(f"Median Rician factor: {np.median(kappa_db):.0f} dB")
print(f"Links below the paper's 10 dB: {np.mean(kappa_db < 10):.0%}")

# %% [markdown]
# The loss beyond free space is a mixture of two normal laws, so its tail has a closed form. With
# $Q$ the tail of the standard normal,
#
# $$
# \Pr(\text{excess loss} > x) = P_\mathrm{LoS}\,Q\Big(\frac{x}{\sigma_\mathrm{LoS}}\Big) +
# (1 - P_\mathrm{LoS})\,Q\Big(\frac{x - L_\mathrm{cl}}{\sigma_\mathrm{NLoS}}\Big).
# $$ (eq-places-tail)
#
# The second term is a *shelf* of blocked links, whose height is their share and whose length is their loss.
# The explorer draws the formula over links that the library has sampled.


# %% tags=["explorer"]
def tail(x_db, t):
    blocked = norm.sf(x_db, t.clutter_loss_db, t.sigma_sf_nlos_db)
    return t.p_los * norm.sf(x_db, 0, t.sigma_sf_los_db) + (1 - t.p_los) * blocked


sample = np.random.default_rng(0)
sampled_draw, sampled_shadowing_db = sample.random(20_000), sample.normal(0, 6, 20_000)


def sampled_tail(x_db, elevation_deg, name):
    d = 20e3 / np.sin(np.radians(elevation_deg))
    parts = link_amplitudes(d, elevation_deg, sampled_draw, sampled_shadowing_db, channel[name])
    excess_db = -10 * np.log10(np.square(parts).sum(axis=0) * (4 * np.pi * d / 0.15) ** 2)
    return np.mean(excess_db - 0.035 * d / 20e3 > x_db[:, None], axis=1)


grid_db = np.arange(-20.0, 91, 2)
for name in ENVIRONMENTS:
    formula = tail(grid_db, tr38811.conditions(35.0, channel[name]))
    assert np.allclose(sampled_tail(grid_db, 35.0, name), formula, atol=0.015)


# %% tags=["explorer", "hide-input"]
@explorer(
    Slider("Elevation θ (°)", range(15, 91, 15), start=60),
    Choice("Environment", {style["label"]: name for name, style in ENVIRONMENTS.items()}),
    predict="Lower the HAPS towards the horizon. Which part of each curve moves: the height of the shelf, or its length? At 30°, is the paper's channel more like the countryside or the city?",
    answer="Mostly the height, which is the share of blocked links. At 30° the paper blocks about as many links as the urban table. Its shelf is more than twice as long, because its blocked links lose about 70 dB.",
    alt="The share of links whose loss beyond free space exceeds a given value, for the paper's channel and for one standard environment.",
)
def losses(fig, elevation_deg, name):
    ax, style = fig.subplots(), ENVIRONMENTS[name]
    own, standard = (sampled_tail(grid_db, float(elevation_deg), one) for one in ("paper", name))
    fine_db = np.linspace(-20, 90, 400)
    table = tr38811.conditions(float(elevation_deg), channel[name])
    ax.plot(grid_db, own, "--", color=COLORS["paper"], label="the paper, sampled")
    ax.plot(fine_db, tail(fine_db, table), color=style["color"], label="TR 38.811, formula")
    ax.plot(grid_db, standard, "k.", ms=3, label="TR 38.811, sampled")
    ax.set(xlabel="Loss beyond free space, x (dB)", ylabel="Share of links that lose more than x")
    ax.set(xlim=(-20, 90), ylim=(-0.02, 1.02))
    ax.legend(loc="upper right")
    return f"Links that lose over 20 dB: {own[20]:.0%} in the paper's channel, {standard[20]:.0%} in the standard's."


# %% [markdown]
# ## Do our conclusions survive?
#
# We score the fixed plan (the strongest links, unmoved HAPSs, and a power split of 50/30/20) on the default
# scenario, in all four channels and all three models. The snapshots and draws are the same throughout.


# %%
def fixed_plan_sse(scenario, models=("coordinated",), seeds=20):
    """The mean SSE of the fixed plan, [model, snapshot]."""
    found = []
    for seed in range(seeds):
        problem = Problem.create(scenario, seed)
        plan, draws = greedy(problem), problem.draw(np.random.default_rng(seed), 8)
        scores = (replace(problem, model=get_model(name)).score(plan, draws) for name in models)
        found.append([score.sse_colluding.mean() for score in scores])
    return np.transpose(found)


MODELS = ("paper", "physical", "coordinated")
compared = {name: fixed_plan_sse(scenario, MODELS) for name, scenario in channel.items()}
for printed, physical, coordinated in (sse.mean(axis=1) for sse in compared.values()):
    assert printed > coordinated > 10 * physical

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(7.2, 3.3))
mean, low, _ = mean_interval(list(compared.values()))
for index, (name, hatch) in enumerate(zip(MODELS, ("//", "", ""), strict=True)):
    x = np.arange(4) + 0.27 * (index - 1)
    half = (mean - low)[:, index]
    bars = ax.bar(
        x,
        mean[:, index],
        0.25,
        yerr=half,
        color=COLORS[name],
        hatch=hatch,
        ec="w",
        label=f"{name} model",
    )
    ax.bar_label(bars, fmt="%.1f", size=9, padding=2)
ax.set_xticks(
    range(4), ["the paper's channel", *(style["label"] for style in ENVIRONMENTS.values())]
)
ax.set(ylabel="Colluding SSE (bit/s/Hz)", ylim=(0, 12.5))
ax.grid(axis="x", visible=False)
fig.legend(loc="outside upper center", ncols=3)
show(
    fig,
    "fig-places-models",
    caption="The fixed plan in four channels, with 95% intervals over 20 snapshots.",
    alt="Bars for three models in each of four channels. Everywhere the paper model is highest, the physical model is near zero, and the coordinated model is in between. The suburban and rural bars are the lowest.",
)
glue("paper_sse", mean[0, 2], ".1f")
glue("rural_sse", mean[1, 2], ".1f")

# %% [markdown]
# The pattern of [Chapter 15](15_every_watt.ipynb) holds in every channel ({numref}`fig-places-models`): honest accounting removes
# the secrecy, and coordination brings much of it back. The paper's channel gives figures close to those of the
# two urban tables.
#
# The surprise is the countryside. It has the clearest sky, and the *least* secrecy:
# {glue:text}`rural_sse` bit/s/Hz under `coordinated`, against {glue:text}`paper_sse` in the paper's
# channel. To find the cause, we change the paper's channel towards the rural table one thing at a time. From a 10 km square the HAPSs stand near 75°,
# so we read the table there.

# %%
near = tr38811.conditions(75.0, channel["suburban_rural"])
path_db = 10 * np.log10(20e3)  # what one more unit of the exponent costs
changes = {
    "blockage costs the clutter loss": {"nlos_exponent": 2 + near.clutter_loss_db / path_db},
    "the table's LoS shadowing": {"shadowing_std_db": near.sigma_sf_los_db},
    "the table's mean Rician factor": {"rician_factor": 10 ** (near.k_factor_mean_db / 10)},
}
changes["all three"] = {key: value for one in changes.values() for key, value in one.items()}
variants = {name: fixed_plan_sse(Scenario(channel=one))[0] for name, one in changes.items()}
variants["the table itself"] = compared["suburban_rural"][2]

shift = mean_interval(np.array(list(variants.values())) - compared["paper"][2])
assert shift.value[1] < shift.value[2] < -0.3 and abs(shift.value[0]) < 0.1
pd.DataFrame(np.transpose(shift), list(variants), ["change in SSE", "from", "to"]).round(1) + 0

# %% [markdown]
# The last two columns are a 95% interval, paired by snapshot. Blockage, the largest difference in
# {numref}`fig-places-tables`, changes nothing: from so high an angle nearly every user has a clear link to some
# HAPS. The loss comes from two kinds of randomness that the plan was using.
#
# - With less shadowing, the best of a user's four links is hardly better than the others.
# - With less scattering, less is left of a beam that must null the direct rays of nineteen near neighbours
#   ([Chapter 16](16_planning.ipynb)).
#
# The three changes together overshoot the table, which also spreads the Rician factor from link to link and
# so leaves some links rich in scattering.
#
# ## Puerto Rico's interior
#
# The example `puerto_rico` lists 23 settlements by latitude and longitude, and we put one user in each.
# (Place data from [GeoNames](https://www.geonames.org), CC BY 4.0.) This is the whole scenario file.

# %%
print(example_path("puerto_rico").read_text())
island = load_scenario(example_path("puerto_rico"))

# %% [markdown]
# The library projects the places onto a plane that touches the earth at their centre. A point at the
# distance $r$ from there lies $r^2/2R_\mathrm E$ below the plane, where $R_\mathrm E$ is the earth's radius. We check the projection against
# great-circle distances.

# %%
places = pd.read_csv(example_path("puerto_rico").with_name("places_puerto_rico_interior.csv"))
lat, lon = np.radians(places[["lat", "lon"]].to_numpy().T)
haversine = np.sin((lat - lat[:, None]) / 2) ** 2
haversine += np.cos(lat) * np.cos(lat[:, None]) * np.sin((lon - lon[:, None]) / 2) ** 2
great_circle_m = 2 * 6371e3 * np.arcsin(np.sqrt(haversine))

towns_m = np.column_stack([island.sites.users.x_m, island.sites.users.y_m])
flat_m = np.linalg.norm(towns_m - towns_m[:, None], axis=-1)
assert np.allclose(flat_m, great_circle_m, rtol=0.006)  # the earth is not quite a sphere
glue("wide_km", np.ptp(towns_m[:, 0]) / 1e3, ".0f")
glue("tall_km", np.ptp(towns_m[:, 1]) / 1e3, ".0f")
glue("drop_m", np.sum(towns_m**2, axis=1).max() / (2 * 6371e3), ".0f")
glue("closest_m", round(flat_m[flat_m > 0].min(), -1), ".0f")

# %% [markdown]
# The towns span {glue:text}`wide_km` by {glue:text}`tall_km` km. The curve of the earth lowers the
# farthest by {glue:text}`drop_m` m, which is nothing beside a HAPS at 20 km. The mountains are a larger
# omission: the model knows no heights and no ridges, only the table's chance of blockage. And real users
# cluster. The closest two here are {glue:text}`closest_m` m apart, well inside one beam.
#
# ### Where do the HAPSs start?
#
# In a 10 km square a HAPS is near its users wherever it starts. Here it is not. We plan four HAPSs with the
# gradient planner of [Chapter 16](16_planning.ipynb), under `coordinated`, on eight snapshots. From random
# starts with the default reach of 2.5 km, the mean town gets {glue:text}`short_flight` bit/s/Hz. With the
# example's 20 minutes of flight it gets {glue:text}`long_flight`.
#
# An operator would not launch at random. So from here on we split the towns into $K$ compact clusters (by
# Ward's method, which keeps merging the two clusters whose union is tightest), and start one HAPS over the
# centre of each. With the default reach, that gives {glue:text}`clustered`, as much as the long flight.

# %% tags=["explorer", "hide-input"]
recipes = runpy.run_path("../results/places/make.py")  # the script behind the stored plans
stationed, COUNTS = recipes["stationed"], recipes["COUNTS"]
towns, platforms = (load_table(f"../results/places/{name}.csv") for name in ("towns", "platforms"))
sites = stationed(3).sites.users
towns_km = np.column_stack([sites.x_m, sites.y_m]) / 1e3
NAMED = {
    "Caguas": (22, -3),
    "Cayey": (0, -14),
    "Corozal": (-4, 8),
    "Aibonito": (-26, -3),
    "Orocovis": (0, -14),
    "Morovis": (-4, -14),
    "Jagual": (0, -14),
    "Naranjito": (28, -3),
    "Sumidero": (-8, 9),
}


def draw_plan(fig, count, column, limits):
    """Snapshot 0 with `count` HAPSs, and its towns coloured by `column`."""
    rows, fleet = (table.query(f"haps == {count} and seed == 0") for table in (towns, platforms))
    ax, fleet_km = fig.subplots(), fleet[["x_m", "y_m"]].to_numpy() / 1e3
    for town_km, serving in zip(towns_km, rows.served_by, strict=True):
        for k in serving.split():
            ax.plot(*np.transpose([town_km, fleet_km[int(k)]]), color="0.7", lw=0.7, zorder=1)
    dots = ax.scatter(*towns_km.T, c=rows[column], s=60, ec="k", lw=0.5, zorder=3, label="town")
    dots.set_clim(limits)
    ax.scatter(*fleet_km.T, marker="^", s=80, color=COLORS["haps"], zorder=2, label="HAPS")
    for name, offset in NAMED.items():
        point = towns_km[sites.names.index(name)]
        ax.annotate(name, point, offset, textcoords="offset points", ha="center", size=8)
    ax.set(xlabel="East (km)", ylabel="North (km)", xlim=(-26, 26), ylim=(-16, 16), aspect="equal")
    fig.colorbar(dots, label="Town's SSE (bit/s/Hz)", shrink=0.85)
    return ax, rows[column].to_numpy()


# %% tags=["hide-input"]
flights = load_table("../results/places/random_starts.csv").groupby(["steps", "seed"]).sse.mean()
short, long = (mean_interval(flights[steps]) for steps in (50, island.motion.steps))
clustered = mean_interval(towns.query("haps == 4").groupby("seed").sse.mean())
assert short.high < clustered.low and long.low < clustered.value < long.high
assert towns.feasible.all()
for name, one in {"short_flight": short, "long_flight": long, "clustered": clustered}.items():
    glue(name, f"{one.value:.1f} ± {one.high - one.value:.1f}")

fig = plt.figure(figsize=(7.2, 4.2))
ax, town_sse = draw_plan(fig, 4, "sse", (None, None))
first = Problem.create(stationed(4), 0).snapshot
ax.scatter(
    *first.haps_start_m[:, :2].T / 1e3, marker="^", s=60, fc="none", ec="k", label="HAPS start"
)
ax.scatter(
    *first.eavesdroppers_m[:, :2].T / 1e3, marker="x", s=14, lw=0.8, color=RED, label="eavesdropper"
)
fig.legend(loc="outside upper center", ncols=4)
show(
    fig,
    "fig-places-map",
    caption="An optimised plan for four HAPSs, on snapshot 0. Grey lines join each town to the HAPSs that serve it. Place data from GeoNames, CC BY 4.0.",
    alt="A map of 23 towns coloured by secrecy, with four HAPSs, their links, and 50 scattered eavesdroppers.",
)

# %% [markdown]
# In {numref}`fig-places-map` each HAPS stays by its cluster and serves mostly the towns around it. Some towns
# take a farther HAPS, whose link is clearer or less crowded. The mean is well above the rural bar of
# {numref}`fig-places-models`, although the paths are longer. Planning explains only part of that, as the next
# figure shows. The rest is room: towns spread over {glue:text}`wide_km` km lie in different directions, so
# the array can null one and keep the direct ray to another.
#
# ## How many HAPSs?
#
# Start with what can be said on paper. A HAPS serves at most 8 users, so 23 towns need three. Beyond that,
# $K$ HAPSs have $KP$ watts to share among the towns, and a nulled user is limited by noise. Its rate should
# grow as $\log_2 K$. An eavesdropper is limited by interference, which grows with the signal, so its rate
# should stay about the same. If power were all that a HAPS brought,
#
# $$
# \mathrm{SSE}(K) \approx \mathrm{SSE}(3) + \log_2(K/3),
# $$ (eq-places-scaling)
#
# and each further bit would double the fleet.
#
# The question also needs a target *for whom* and *against whom*. We report the mean town and the worst
# town of each plan, against two enemies.
#
# - **Scattered colluders** are those that the plan was made for. They stand anywhere on the map and add
#   their SINRs.
# - **Strong colluders** come unannounced. They stand in the towns, two or three in each and some 500 m from
#   its user. They combine by MMSE and remove the common streams, as in [Chapter 15](15_every_watt.ipynb).

# %% tags=["hide-input"]
ENEMIES = {"scattered colluders": "sse", "strong colluders": "strong_sse"}
plans = towns.groupby(["haps", "seed"])
outcome = {
    (enemy, who): mean_interval(plans[column].agg(how).unstack())
    for enemy, column in ENEMIES.items()
    for who, how in (("mean town", "mean"), ("worst town", "min"))
}
fixed = mean_interval([fixed_plan_sse(stationed(count), seeds=8)[0] for count in COUNTS])

fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 3.9))
for ax, enemy in zip(axes, ENEMIES, strict=True):
    for who, fmt, colour in (("mean town", "o-", COLORS["gradient"]), ("worst town", "v--", "C0")):
        mean, low, _ = outcome[enemy, who]
        ax.errorbar(COUNTS, mean, mean - low, fmt=fmt, color=colour, label=who)
    ax.set(title=f"Against {enemy}", xlabel="HAPSs $K$", xscale="log")
    ax.set_xticks(COUNTS, COUNTS)
    ax.minorticks_off()
planned = outcome["scattered colluders", "mean town"].value
axes[0].plot(
    COUNTS, planned[0] + np.log2(np.divide(COUNTS, 3)), ":", color=GREY, label="power alone"
)
axes[0].errorbar(
    COUNTS,
    fixed.value,
    fixed.value - fixed.low,
    fmt="s-.",
    color=COLORS["greedy"],
    label="mean town, fixed plan",
)
axes[0].set(ylabel="Colluding SSE (bit/s/Hz)", ylim=(0, None))
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
show(
    fig,
    "fig-places-fleet",
    caption="Secrecy against the size of the fleet, for optimised plans. Bars are 95% intervals over eight snapshots, which differ in their shadowing, blockage and eavesdroppers.",
    alt="Two panels of secrecy against the number of HAPSs. All curves rise slowly. The worst town is well below the mean, and strong colluders lower both.",
)
strong = outcome["strong colluders", "mean town"]
assert (
    strong.high.max() < 2.5
    and (fixed.value > mean_interval(compared["suburban_rural"][2]).high).all()
)
glue("fleet_gain", planned[-1] - planned[0], ".1f")
glue("power_gain", np.log2(COUNTS[-1] / COUNTS[0]), ".1f")
glue("planning_gain", np.mean(planned - fixed.value), ".1f")
glue("strong_best", strong.value[-1], ".1f")
glue("noise_share", platforms.noise_share.mean(), ".0%")

# %% [markdown]
# On the left, the estimate {eq}`eq-places-scaling` is close. Going from 3 HAPSs to 10 gains
# {glue:text}`fleet_gain` bit/s/Hz, of which power alone explains {glue:text}`power_gain`. The planner adds
# about {glue:text}`planning_gain` to the fixed plan, which is worth as much as doubling the fleet.
#
# On the right, no fleet is enough. Ten HAPSs keep {glue:text}`strong_best` bit/s/Hz for the mean town, and
# next to nothing for the worst. The plans were made for the weaker enemy, and spend on average only
# {glue:text}`noise_share` of their power on artificial noise (AN). Exercise 18.4 shows that a different split
# does more than six further HAPSs.
#
# The table reads the left of {numref}`fig-places-fleet` the other way. For each target it gives the smallest fleet, of
# those that we tried, whose whole interval clears it.


# %% tags=["hide-input"]
def needed(estimate, target):
    enough = [count for count, low in zip(COUNTS, estimate.low, strict=True) if low >= target]
    return str(enough[0]) if enough else f"over {COUNTS[-1]}"


TARGETS = range(3, 10)
fleets = pd.DataFrame(
    {
        f"HAPSs for the {who}": [
            needed(outcome["scattered colluders", who], one) for one in TARGETS
        ]
        for who in ("mean town", "worst town")
    },
    pd.Index(TARGETS, name="Target (bit/s/Hz)"),
)
glue("mean_needs", fleets.loc[6].iloc[0])
glue("worst_needs", fleets.loc[6].iloc[1])
fleets.T

# %% [markdown]
# So the operator's question has no single answer. A target of 6 bit/s/Hz takes {glue:text}`mean_needs` HAPSs
# if it is for the mean town, and {glue:text}`worst_needs` if it is for every town. The planner maximises the
# mean, so a plan made for the worst town might need fewer.


# %% tags=["explorer", "hide-input"]
assert set(towns.groupby("town").sse.mean().nsmallest(2).index) == {"Sumidero", "Santa Clara"}


@explorer(
    Slider("HAPSs K", COUNTS),
    Choice("Enemy", {"scattered": "sse", "strong, in the towns": "strong_sse"}),
    predict="Which towns keep the least secrecy: the remote ones, or those with close neighbours? Is the answer the same against strong colluders?",
    answer="""Against scattered colluders it is Sumidero and Santa Clara, the closest pair, that do worst on
average: a null on one takes most of the other's direct ray. On a single snapshot an unlucky link can put another
town last. Against strong colluders the whole map goes dark, remote towns included.""",
    alt="A map of the towns coloured by secrecy, with the HAPSs and their links.",
    size=(7.2, 3.9),
)
def fleet_map(fig, count, column):
    _, sse = draw_plan(fig, count, column, (0, 11))
    return f"The mean town has {sse.mean():.1f} bit/s/Hz. The worst is {sites.names[sse.argmin()]}, with {sse.min():.1f}."


# %% [markdown]
# ### What the answer rests on
#
# The figures assume perfect channel knowledge, independent scattering, flat ground, and one user in each
# town on one resource block. The planner finds good plans and not provably best ones. It also exploits
# the model: a link keeps its $z$ and its LoS draw wherever the HAPS flies, and each new HAPS brings new
# draws to choose from. Treat the table as a way to compare designs, and survey the ground before buying
# aircraft.
#
# `python book/results/places/make.py` writes the stored plans. Here we make one of them again. A search
# amplifies rounding, so it is held to a range.

# %% tags=["nbval-ignore-output"]
again, _ = recipes["planned"](stationed(3), 0)
before = towns.query("haps == 3 and seed == 0")
for column, tolerance in (("sse", 0.3), ("strong_sse", 0.6)):
    assert abs(again[column].mean() - before[column].mean()) < tolerance, "towns.csv is out of date"
    print(f"{column}: stored {before[column].mean():.1f}, now {again[column].mean():.1f} bit/s/Hz")

# %% [markdown]
# ## Takeaways
#
# - TR 38.811 charges for blockage once, beside the user. The paper's exponent charges along the whole path.
# - The order of the three models is the same in every channel. The size of the secrecy is not.
# - Shadowing and scattering help a coordinated network, so the clearest channel gives the least secrecy.
# - Each doubling of the fleet adds a little over one bit/s/Hz. The worst town needs far more HAPSs than the mean.
# - More HAPSs do not make up for planning against the wrong enemy.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise 18.1 (A link budget).** A HAPS at 20 km sends 1 W to a rural user through all 64 antennas, with
# the noise power $4 \times 10^{-14}$ W. The user sees it at 30°. Find the median SNR with and without LoS,
# in the standard's channel and in the paper's.

# %% [markdown] tags=["solution"]
# The path is 40 km long, so free space takes $20\log_{10}(4\pi \cdot 40{,}000/0.15) = 130.5$ dB. The array
# gives 18.1 dB, and 1 W is 134.0 dB above the noise. That leaves {glue:text}`clear_snr_db` dB with LoS in
# both channels. Blockage takes the standard's link to {glue:text}`cluttered_snr_db` dB, which can still
# carry data, and the paper's to {glue:text}`blocked_snr_db` dB.

# %% tags=["solution"]
snr_db = {}
for name in ("suburban_rural", "paper"):
    parts = link_amplitudes(40e3, 30.0, np.array([0.0, 1.0]), 0.0, channel[name])  # LoS, blocked
    snr_db[name] = 10 * np.log10(64 * np.square(parts).sum(axis=0) / 4e-14)
assert np.allclose(
    snr_db["suburban_rural"], 21.6 - np.array([0, rural.clutter_loss_db[30]]), atol=0.2
)
glue("clear_snr_db", snr_db["paper"][0], ".0f")
glue("cluttered_snr_db", snr_db["suburban_rural"][1], ".0f")
glue("blocked_snr_db", snr_db["paper"][1], ".0f")

# %% [markdown] tags=["exercise"]
# **Exercise 18.2 (A town in the shadow).** Three HAPSs hover at their starting points. Find the chance
# that at least one of the 23 towns has LoS to none of them, in the rural table and in the paper's channel.
# Check it on snapshots. Why does it matter more in the paper's channel?

# %% [markdown] tags=["solution"]
# Links are blocked independently, so the chance is
# $1 - \prod_u\big(1 - \prod_k (1 - P_\mathrm{LoS}(\theta_{k,u}))\big)$. It is
# {glue:text}`shadow_suburban_rural` in the rural table and {glue:text}`shadow_paper` in the paper's channel.
# There, by Exercise 18.1, such a town cannot be served at all until a HAPS moves. In real mountains one ridge
# can hide several HAPSs, so independence makes both figures hopeful.

# %% tags=["solution"]
start = Problem.create(stationed(3)).snapshot
elevation_deg = link_geometry(start.haps_start_m, start.users_m).elevation_deg
los_draws = np.random.default_rng(2).random((20_000, 3, 23))
for name in ("suburban_rural", "paper"):
    p_los = los_probability(elevation_deg, channel[name])
    chance = 1 - np.prod(1 - np.prod(1 - p_los, axis=0))
    assert np.isclose((los_draws >= p_los).all(axis=1).any(axis=1).mean(), chance, rtol=0.2)
    print(f"{name}: {chance:.1%}")
    glue(f"shadow_{name}", chance, ".1%")

# %% [markdown] tags=["exercise"]
# **Exercise 18.3 (Aircraft, watts or antennas?).** Start from four HAPSs with the fixed plan. You may double
# the fleet, the power, or the antennas. Predict the order of the three gains, and measure them.

# %% [markdown] tags=["solution"]
# Twice the power gives the one bit of {eq}`eq-places-scaling`. Twice the fleet gives the same power and a
# little more choice of links. Antennas give most: they double the array's gain, and they also leave more of each
# beam after the 22 nulls. The last two columns are a 95% interval, paired by snapshot.

# %% tags=["solution"]
base = stationed(4)
doubled = {
    "8 HAPSs": stationed(8),
    "20 W": base.replace(radio={"power_w": 20.0}),
    "128 antennas": base.replace(radio={"antennas": 128}),
}
reference = fixed_plan_sse(base, seeds=12)[0]
gain = mean_interval([fixed_plan_sse(one, seeds=12)[0] - reference for one in doubled.values()])
assert abs(gain.value[1] - 1) < 0.1 and gain.value[1] < gain.value[0] < gain.value[2]
pd.DataFrame(np.transpose(gain), list(doubled), ["gain in SSE", "from", "to"]).round(1)

# %% [markdown] tags=["exercise"]
# **Exercise 18.4 (Noise against the strong colluders).** With four HAPSs at their starting points and the
# fixed plan's links, keep 10% of the power on the common streams. How much of the rest should be AN
# against the strong colluders? `recipes["strong_sse"](problem, plan, seed)` scores a plan against them.
# Compare with the optimised plans in {numref}`fig-places-fleet`.

# %% [markdown] tags=["solution"]
# Half or more, and the top is flat. With no AN the colluders separate the streams and little is left. With
# enough of it, four unplanned HAPSs keep about twice the secrecy of ten that were planned for the weaker enemy.

# %% tags=["solution"]
shares, found = [0.0, 0.1, 0.3, 0.5, 0.7, 0.85], []
for seed in range(3):
    problem = Problem.create(stationed(4), seed, "coordinated")
    links = greedy(problem).association
    splits = (fixed_split(problem, links, (0.9 - an, 0.1, an)) for an in shares)
    found.append([recipes["strong_sse"](problem, split, seed).mean() for split in splits])
by_share = pd.Series(np.mean(found, axis=0), pd.Index(shares, name="AN share"), name="SSE")
assert 0.5 <= by_share.idxmax() < 0.85 and by_share.max() > 2 * strong.value[-1] > 2 * by_share[0]
by_share.round(1).to_frame().T

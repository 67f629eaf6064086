# %% [markdown]
# # Plan your own network
#
# You have a list of places in a spreadsheet and a few high-altitude platform stations (HAPSs). Where should they fly, whom should each
# serve, and how much of the traffic stays secret? This tutorial goes from the spreadsheet to a plan on
# a map. You will learn to
#
# - describe a network with a site list and a scenario file;
# - read a report, and mend a plan that is not feasible;
# - test a plan under assumptions that it was not made for;
# - export it, and score it on channels of your own.
#
# No chapter is needed first. The measure of secrecy is the *secrecy spectral efficiency* (SSE): the
# rate of a user, less the rate at which eavesdroppers could decode the same stream, in bit/s/Hz.
# [Chapter 5](../chapters/05_secrecy.ipynb) derives it.

# %% tags=["hide-input"]
import os
import tempfile
import textwrap
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from safamz_lib import (
    InputError,
    get_model,
    load_channels,
    load_plan,
    load_scenario,
    solve,
)
from safamz_lib.physics import draw_channels
from safamz_lib.plots.network import plan_map
from safamz_lib.widgets import glue, setup, show

setup()
scratch = tempfile.TemporaryDirectory()  # remove these two lines to keep the files
os.chdir(scratch.name)

# %% [markdown]
# ## List the sites
#
# Our network links twelve settlements on the south coast of Madeira. Their positions come from
# GeoNames (geonames.org, CC BY 4.0); their roles and the eavesdroppers are invented. The list is written
# as a Portuguese spreadsheet would save it: with a title, semicolons, decimal commas and the Windows
# code page. It needs no cleaning, and an xlsx or GeoJSON file would do as well.

# %%
sites = """Emergency network, south coast

Name;Latitude;Longitude;Group;Priority
Funchal;32,66568;-16,92547;hospital;3
Machico;32,7162;-16,76758;hospital;3
Ribeira Brava;32,67483;-17,06288;hospital;3
Câmara de Lobos;32,65043;-16,97718;fire station;2
Santa Cruz;32,68806;-16,79388;fire station;2
Camacha;32,67919;-16,84462;fire station;2
Curral das Freiras;32,72029;-16,96993;fire station;2
Caniço;32,65078;-16,83749;shelter;1
São Gonçalo;32,65772;-16,87088;shelter;1
Campanário;32,66578;-17,03576;shelter;1
Santo da Serra;32,72246;-16,81991;shelter;1
São Martinho;32,6448;-16,93843;shelter;1
"""
Path("users.csv").write_text(sites, encoding="cp1252")

listeners = """name,lat,lon
Ship,32.62,-16.90
Van,32.668,-16.921
Hilltop,32.71,-16.91
"""
_ = Path("eavesdroppers.csv").write_text(listeners)

# %% [markdown]
# Users of one *group* share a common stream, which carries their authentication tag. A group's
# *priority* is its weight when the common rates are set, so a larger number is more important.
#
# The scenario file names the lists, and gives only what differs from the paper's parameters. A key
# with a unit ends in it. We have one HAPS to begin with, and give it ten minutes to fly into place.

# %%
_ = Path("coast.toml").write_text("""
[network]
haps = 1

[motion]
steps = 600          # of one second each

[radio]
power_dbm = 40

[sites]
users = "users.csv"
eavesdroppers = "eavesdroppers.csv"
""")

# %%
scenario = load_scenario("coast.toml")
network, area = scenario.network, scenario.area
print(f"{network.users} users and {network.eavesdroppers} eavesdroppers")
print(f"area {np.ptp(area.x_m) / 1000:.0f} km by {np.ptp(area.y_m) / 1000:.0f} km")
for name, weight in zip(scenario.sites.group_names, network.weights, strict=True):
    print(f"priority of {name}: {weight:.2f}")

# %% [markdown]
# The counts, the groups and the area all followed from the lists. Check these lines with your own data:
# an area of the wrong size is the quickest sign of a bad coordinate.
#
# ## When a file is wrong
#
# Here are three common slips: a lost minus sign, a misspelt key, and an altitude in kilometres.

# %%
Path("slip.csv").write_text(sites.replace("-16,76758", "16,76758"), encoding="cp1252")
for text in ('sites.users = "slip.csv"', "radio.antenas = 16", "area.altitude_m = [18, 22]"):
    Path("slip.toml").write_text(text)
    with warnings.catch_warnings(record=True) as caught:
        try:
            load_scenario("slip.toml")
            message = f"Warning: {caught[0].message}"
        except InputError as error:
            message = f"Error: {error}"
    print(textwrap.fill(message, 80), end="\n\n")

# %% [markdown]
# What cannot be right is an error that says where to look. What is possible but unlikely is a warning.
#
# ## A first plan
#
# Two choices define "a good plan". The **model** says what is transmitted and which interference is
# counted. The default, `paper`, is the system as printed; it lets a HAPS radiate far more than its rated
# power, so it suits checking the paper and not building a network. We take `coordinated`, which counts
# every watt, and in which each HAPS steers a *null*, where its signal cancels, at every served user. The **objective** `secrecy` asks for the highest mean SSE when the eavesdroppers pool what
# they hear.
#
# Start with the `greedy` solver, which takes no time. It picks the strongest links and leaves the HAPSs
# where they start, here at random.

# %%
goal = {"model": "coordinated", "objective": "secrecy", "seed": 0}
first = solve(scenario, "greedy", **goal)
for name, constraint in first.report.constraints.items():
    if not constraint.satisfied:
        print(f"{name} fails by {-constraint.margin:.2f}: {constraint.description}")

# %% tags=["remove-cell"]
assert first.report.coverage == 8 / 12 and not first.report.constraints["C8"].satisfied

# %% [markdown]
# A solver always returns a plan, so read whether it is *feasible*: whether all of its constraints hold.
# Some failures a better search can mend. That of C8 it cannot, because a HAPS serves at most eight users
# and we have twelve. The scenario itself must change, so we add two HAPSs. Then we let the paper's
# search, RCEM, choose the positions, links and powers.

# %% tags=["nbval-ignore-output"]
scenario = scenario.replace(network={"haps": 3})
plan = solve(scenario, "rcem", **goal)
baseline = solve(scenario, "greedy", **goal)
print(plan.summary())

assert plan.report.feasible and plan.report.sse_colluding > baseline.report.sse_colluding
assert min(plan.report.authentication) < 0.9
glue("sse", plan.report.sse_colluding, ".1f")
glue("greedy_sse", baseline.report.sse_colluding, ".1f")

# %% [markdown]
# Read the report from the top. The plan is feasible. A user has a mean SSE of {glue:text}`sse` bit/s/Hz
# against colluding eavesdroppers, where `greedy` gives {glue:text}`greedy_sse` with the same three HAPSs.
# These figures are measured on channel draws that the search never saw. In the last table, a margin
# near zero marks a constraint that limits the plan. Nothing here asks for reliable tags, and the column
# *authentication* shows it; the key `requirements.min_authentication` sets a floor.

# %% tags=["hide-input", "nbval-ignore-output"]
assert plan.report.coverage >= 0.9
show(
    plan_map(plan),
    "fig-tutorial-coast",
    caption="""The plan from above. A dotted line is a HAPS's flight from its start, and a grey line
    joins it to a user that it serves. Place data from GeoNames, CC BY 4.0.""",
    alt="A map of twelve places along a coast, three eavesdroppers, and three HAPSs with their links.",
)

# %% [markdown]
# ## Who is exposed?
#
# A mean can hide a user with no secrecy at all. Save the plan, and open its table of users as a
# spreadsheet would.

# %%
print(*(path.name for path in plan.save("coast")), sep="\n")

# %% tags=["nbval-ignore-output"]
users = pd.read_csv("coast/plan_users.csv", index_col="name").rename_axis(None)
users["lost"] = users.private_rate_bps_hz - users.sse_colluding_bps_hz
assert users.lost["Funchal"] > 2 * users.lost.median()
glue("lost", users.lost["Funchal"], ".1f")
glue("lost_median", users.lost.median(), ".1f")
columns = ["group", "links", "private_rate_bps_hz", "sse_colluding_bps_hz", "lost"]
users.sort_values("lost", ascending=False)[columns].round(1).head(4)

# %% tags=["remove-cell"]
van_m = plan.problem.snapshot.eavesdroppers_m[1] - plan.problem.snapshot.users_m[0]
glue("van_m", np.linalg.norm(van_m).round(-1), ".0f")

# %% [markdown]
# The median user loses {glue:text}`lost_median` bit/s/Hz to the eavesdroppers, and Funchal loses
# {glue:text}`lost`. The van stands {glue:text}`van_m` m from it, and from 20 km up the two lie in nearly the same direction, so a beam for
# one also reaches the other. The file `plan.geojson` holds the same figures for a GIS.
#
# ## Test the assumptions
#
# `plan.json` holds the whole plan, and needs none of the other files. Load it, and score the same
# positions, links and powers in a less friendly world.

# %% tags=["nbval-ignore-output"]
saved = load_plan("coast/plan.json")
planned = get_model("coordinated")
worlds = {
    "as planned": planned,
    "colluders combine optimally": replace(planned, mmse_colluders=True),
    "channel error of 1% in power": replace(planned, csi_error=0.01),
    "each HAPS nulls only its own users": get_model("physical"),
}
reports = {name: saved.evaluate(model).report for name, model in worlds.items()}
stress = pd.DataFrame(
    {"colluding SSE": r.sse_colluding, "feasible": r.feasible} for r in reports.values()
).set_axis(list(worlds))

sse = stress["colluding SSE"]
assert np.isclose(sse.iloc[0], plan.report.sse_colluding)
assert sse.iloc[1] > sse.iloc[2] > sse.iloc[3]
glue("sse_mmse", sse.iloc[1], ".1f")
glue("sse_error", sse.iloc[2], ".1f")
glue("sse_alone", sse.iloc[3], ".1f")
stress.round(1)

# %% [markdown]
# The first row repeats the report. Colluders who combine their signals optimally leave
# {glue:text}`sse_mmse` bit/s/Hz. A channel error of only 1% in power leaves {glue:text}`sse_error`,
# because the nulls that keep users apart no longer fall exactly on them. If the HAPSs cannot coordinate
# their nulls at all, {glue:text}`sse_alone` remain. For this network, knowing the channels matters more
# than how cleverly the three eavesdroppers collude.
#
# ## Your own channels
#
# If you have measured or ray-traced channels for the planned positions, put them in an `.npz` or `.mat`
# file. `h_users` has the axes [draws, HAPSs, users, antennas], `h_eves` has eavesdroppers in the place of
# users, and a receiver hears $h^H x$. As a stand-in we draw channels from the book's own model, and move
# the users indoors: walls take 6 dB from them, and nothing from the eavesdroppers.

# %% tags=["nbval-ignore-output"]
rng = np.random.default_rng(1)
h_users, h_eves = draw_channels(scenario, saved.problem.snapshot, rng, 200, saved.decision.haps_m)
np.savez("indoors.npz", h_users=h_users * 10 ** (-6 / 20), h_eves=h_eves)

indoors = saved.evaluate(channels=load_channels("indoors.npz")).report
loss = saved.report.sse_colluding - indoors.sse_colluding
print(f"colluding SSE indoors: {indoors.sse_colluding:.1f} bit/s/Hz, a loss of {loss:.1f}")
assert 1.5 < loss < 2.2

# %% [markdown]
# That is what a hand calculation gives: at a high signal-to-noise ratio, a quarter of the power costs
# $\log_2 4 = 2$ bit/s/Hz.
#
# ## The same from a terminal
#
# With `haps = 3` in `coast.toml`, these commands do what we did above. The notebook wrote its files to a
# temporary folder; its first cell says how to keep them.
#
# ```bash
# safamz solve coast.toml --model coordinated --objective secrecy --out plan
# safamz evaluate plan --switch mmse_colluders
# safamz evaluate plan --channels indoors.npz
# ```
#
# [Scenario and result files](../reference/files.md) lists every key, column and limit, and
# [Command line](../reference/command_line.md) every option.
#
# ## Takeaways
#
# - A site list and a few lines of TOML describe a network. Check the counts and the area that they give.
# - Read the verdict before the figures. A failed constraint may call for another scenario, not another solver.
# - Look at each user, and score the plan under the assumptions that you trust least.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise P.1 (How many HAPSs?).** The shipped example `madeira` has 40 users. What is the least
# number of HAPSs for which C8, a coverage of 90%, can hold? Predict it, then check with `greedy`.

# %% [markdown] tags=["solution"]
# Coverage needs 36 users served and a HAPS serves 8, so it takes $\lceil 36/8 \rceil = 5$.

# %% tags=["solution"]
from safamz_lib import example_path

island = load_scenario(example_path("madeira")).replace(evaluation={"report_draws": 8})
plans = {k: solve(island.replace(network={"haps": k}), "greedy") for k in (4, 5)}
coverage = {k: one.report.coverage for k, one in plans.items()}
assert coverage[4] < 0.9 <= coverage[5]
coverage

# %% [markdown] tags=["exercise"]
# **Exercise P.2 (The van moves).** The plan was made for eavesdroppers at known places. Park the van
# 100 m east of Machico instead, and score the plan again without solving. What does Machico lose now?

# %% [markdown] tags=["solution"]
# A plan's snapshot holds the positions, so change that and evaluate. The loss follows the van.

# %% tags=["solution", "nbval-ignore-output"]
snapshot = saved.problem.snapshot
eves_m = snapshot.eavesdroppers_m.copy()
eves_m[1] = snapshot.users_m[1] + [100, 0, 0]
moved = replace(saved.problem, snapshot=replace(snapshot, eavesdroppers_m=eves_m))
report = replace(saved, problem=moved).evaluate().report
before = users.lost["Machico"]
now = report.private_rate[1] - report.sse_by_user["colluding"][1]
assert now > 2 * before + 0.3
print(f"Machico loses {now:.1f} bit/s/Hz, against {before:.1f} before")

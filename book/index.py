# %% [markdown]
# # Secure Multi-HAPS Networks
#
# A high-altitude platform station (HAPS) flies about 20 km up, where it can serve a whole region, and where a whole region can overhear it. This book shows how several HAPSs can work together to keep their users' data
# secret and their own messages authentic, and how to plan such a network.
#
# ```{figure} system.svg
# :name: fig-index-system
# :alt: Two platforms send narrow private beams to users, wider common beams to groups, and noise towards the eavesdroppers between them. One user is served by both.
#
# Each HAPS sends private data, a group tag hidden under privacy noise, and artificial noise that its own users cannot hear. A planner chooses where the HAPSs fly, whom they serve, and how they split their power.
# ```
#
# We follow one paper: P. Rajabi, M. Mirzaee, M. R. Abedi, N. Mokari and P. Azmi, *Distributed Physical Layer Authentication and Collaborative RSMA in Non-Terrestrial Networks via Graph Reinforcement Learning*. Its
# scheme is called SAFA-MZ. The chapters derive each of its models, compute it in a few lines, and check it against something independent. This is an independent implementation, and its readings of the paper are ours.

# %% tags=["remove-cell"]
import numpy as np

from safamz_lib import Problem
from safamz_lib.solvers import greedy
from safamz_lib.widgets import glue, setup

setup()
problem = Problem.create()
fading = next(iter(problem.draw(np.random.default_rng(0), 1)))
glue("radiated_w", problem.links(greedy(problem), fading).radiated_w.mean(), ".0f")

# %% [markdown]
# ## What we found
#
# - **The printed model is optimistic.** With its power limit met, a "10 W" HAPS radiates {glue:text}`radiated_w` W, and users are spared the other HAPSs' interference. Counting both takes a user's secrecy, the rate that no eavesdropper can decode,
#   from {glue:text}`05_secrecy::sse_c_paper` to {glue:text}`05_secrecy::sse_c_physical` bit/s/Hz ([Chapter 5](chapters/05_secrecy.ipynb)).
# - **Coordination wins much of it back.** If every HAPS cancels its signal at the other HAPSs' users too, secrecy is {glue:text}`05_secrecy::sse_c_coordinated` bit/s/Hz on a true 10 W. This leans on the paper's rich scattering
#   ([Chapter 3](chapters/03_precoding.ipynb)).
# - **Of the paper's {glue:text}`14_claims::claims` claims, {glue:text}`14_claims::holds` hold.** Another {glue:text}`14_claims::holds_only` hold only under a condition, and {glue:text}`14_claims::not_reproduced` are not reproduced. Artificial noise helps. The 135% gain
#   from serving a user by several HAPSs appears against a network of one HAPS, but not against one link for each user ([Chapter 14](chapters/14_claims.ipynb)).
# - **The printed privacy noise is too weak** for its stated guarantee at the paper's own parameters ([Chapter 6](chapters/06_privacy.ipynb)), and a tag needs many symbols and a key to stop a forger
#   ([Chapter 7](chapters/07_authentication.ipynb)).
# - **Planning for secrecy pays.** Our gradient planner reaches {glue:text}`16_planning::planner_100` bit/s/Hz under coordination ([Chapter 16](chapters/16_planning.ipynb)), and a learned one gets
#   {glue:text}`17_learned_planner::share_1`% of that, {glue:text}`17_learned_planner::speedup` times as fast ([Chapter 17](chapters/17_learned_planner.ipynb)).
# - **A plan is only as good as its assumptions.** Colluding eavesdroppers with better receivers than it expected leave {glue:text}`15_every_watt::planned_both` bit/s/Hz ([Chapter 15](chapters/15_every_watt.ipynb)).
#   [Chapter 18](chapters/18_real_places.ipynb) tests the findings on standard channels and real towns.
#
# ## Where to start
#
# | You are | Begin with |
# |---|---|
# | Curious | The [five-minute tour](tour.ipynb) |
# | A student | [Chapter 1](chapters/01_geometry.ipynb). You need linear algebra, probability and a little NumPy. |
# | A researcher | [Claims and errata](chapters/14_claims.ipynb), then [Write your own solver](tutorials/write_your_own_solver.ipynb) or [Plan your own network](tutorials/plan_your_network.ipynb) |
# | A teacher | [Teaching with this book](tutorials/teaching.md) |
#
# Every chapter has sliders that work on these pages with no network, and exercises with folded solutions. The numbers in the text come from the code on the page, and the tests run that code again.

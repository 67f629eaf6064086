# %% [markdown]
# # Performance
#
# Every solver waits on one operation, a *score*: one candidate on one channel draw, from the channels through the beams to all SINRs, secrecy and constraints. A default RCEM solve needs 102,400 of them.
#
# The library has two scorers. The *readable* one is the NumPy and torch code that the chapters derive. The *compiled* one gives the same numbers from a numba kernel, and the searches use it.

# %% tags=["remove-input"]
from IPython.display import Markdown

from safamz_lib.studies.tables import load_table
from safamz_lib.widgets import glue, setup

setup()
scoring = load_table("../results/performance/scoring.csv")
commands = load_table("../results/performance/commands.csv").set_index("case")
for key in ("processor", "cores", "python"):
    glue(key, str(scoring.attrs["settings"][key]))


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return Markdown("\n".join("| " + " | ".join(line) + " |" for line in lines))


# %% [markdown]
# All figures come from this command, on {glue:text}`cores` cores of an {glue:text}`processor` with Python {glue:text}`python`:
#
# ```bash
# .venv/bin/python tests/benchmarks/scoring.py
# ```
#
# ## One score
#
# The default scenario has 4 HAPSs of 64 antennas, 20 users and 50 eavesdroppers. The compiled time is for 64 candidates on 32 new draws, drawing included. The yardstick is one step of a score in the link simulator
# Sionna: its regularised zero-forcing (RZF) routine, `rzf_precoding_matrix`, on the four 8 × 64 matrices in `complex64`, at the batch size that suits it best. Both sides run in one process with the same number of threads. Times are medians of nine.

# %% tags=["remove-input"]
table(
    [
        "Threads",
        "Model",
        "Compiled (ms)",
        "Readable (ms)",
        "Sionna's RZF (ms)",
        "Compiled / Sionna",
    ],
    [
        [
            str(row.threads),
            f"`{row.model}`",
            f"{row.compiled_ms:.3f}",
            f"{row.readable_ms:.2f}",
            f"{row.sionna_ms:.3f}",
            f"{row.compiled_ms / row.sionna_ms:.2f}",
        ]
        for row in scoring.itertuples()
    ],
)

# %% [markdown]
# `coordinated` costs more because each HAPS nulls all 20 users instead of 8.
#
# ## Whole commands
#
# Wall time and peak memory of a new process on both cores. Each solve is `safamz solve` with RCEM at its full budget, start-up and report included.

# %% tags=["remove-input"]
default_s = commands.seconds["default"]
table(
    ["Case", "Time (s)", "Against default", "Peak memory (MB)"],
    [
        [
            f"`{row.Index}`" if "safamz" in row.Index else row.Index,
            f"{row.seconds:.2f}" if row.seconds < 2 else f"{row.seconds:.1f}",
            f"{row.seconds / default_s:.1f}×" if row.Index.startswith("10×") else "",
            f"{row.peak_mb:.0f}",
        ]
        for row in commands.itertuples()
    ],
)

# %% [markdown]
# The first solve on a machine compiles the kernel, which numba then keeps on disk. `SAFAMZ_THREADS` sets the number of threads; the default is all cores. The plan does not depend on it.
#
# ## How the compiled scorer works
#
# - **Shared draws.** Scattering does not depend on the candidate, so a population shares one set of Gaussians.
# - **Few coordinates.** Every beam lies in the span of the nulled channels. The kernel finds an orthonormal basis of that span and works in it. The energy that a channel has outside it is what artificial
#   noise reaches, so no M × M projector is formed.
# - **Eight draws an instruction.** The matrices of one draw are too small for BLAS. But all draws run the same steps, so each vector instruction serves eight of them.
# - **Nothing large is stored.** Listeners' channels are built two at a time, and used while they are in the cache.
#
# ## Accuracy and limits
#
# The kernel works in single precision. A property test (`tests/physics/test_fast.py`) holds every rate of every user in every draw to within 0.005 bit/s/Hz of the readable code, over random sizes and
# switches, with users and eavesdroppers crowded onto one spot, and with more users than antennas. Reports always use the readable code, in double precision. Another test holds the RZF beams to Sionna's within 10⁻¹².
#
# `Problem.score` falls back on the readable code, at the speed in the table, for
#
# - a candidate whose users are so nearly parallel that a pivot falls below 10⁻⁴ of its diagonal, and any Rician factor above 1,000;
# - any model switch other than those of the presets, `eves_remove_common`, `privacy_noise_survives` and `regularisation`;
# - torch tensors.
#
# The same seed gives the same plan on the same machine. Another processor may round differently, and a search amplifies that into a different plan of similar quality.

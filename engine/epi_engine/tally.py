"""The tally: one row of running totals that every model keeps, and every estimate reads.

It is a float64 array, in which counts are exact up to 2⁵³. A model may append columns of its own.
"""

from epi_engine.arrays import Floats
from epi_engine.compartments import SEIRV

# People by their part in the epidemic. In the four classical models these are the states.
# I holds only the cases who are not isolated. Reports show I + ISOLATED.
S, E, I, R, V, ISOLATED = range(6)
STATES = 6
COMPARTMENTS = SEIRV.names

# Transitions since t = 0.
INFECTIONS = 6  # by transmission
IMPORTS = 7  # index cases and `infect` events
ONSETS = 8
LATENT_DEATHS = 9
CURES = 10
DISEASE_DEATHS = 11
CASE_DEATHS = 12  # of other causes
IMMUNE_DEATHS = 13  # of R and V
WANINGS = 14

# Integrals since t = 0, or sums over the starts of steps.
SI_TIME = 15
S_TIME = 16  # only while someone is in E or I, so that no estimate moves after extinction
I_TIME = 17

PEAK = 18
PEAK_TIME = 19
CLOCK = 20  # the time up to which the integrals run
LAST_CASE_TIME = 21  # the end of the last stretch of time with someone in E or I

COLUMNS = 22


def cases(rows: Floats) -> Floats:
    """The cases, isolated or not, of one tally or of several `rows` of tallies."""
    total: Floats = rows[..., I] + rows[..., ISOLATED]
    return total


def compartments(rows: Floats) -> Floats:
    """S, E, I, R and V of one tally or of several `rows` of tallies."""
    return SEIRV.counts(rows[..., :STATES])


def is_alive(row: Floats) -> bool:
    """Whether anyone in the tally `row` is latent or infectious."""
    return bool(row.item(I) or row.item(E) or row.item(ISOLATED))


def pass_time(row: Floats, time: float) -> None:
    """Extend the integrals of a tally `row` up to `time`, before its counts change.

    Kernels compile this function, so it must use nothing but arithmetic.
    """
    elapsed = time - row[CLOCK]
    infectious = row[I] + row[ISOLATED]
    row[SI_TIME] += row[S] * infectious * elapsed
    row[I_TIME] += infectious * elapsed
    row[CLOCK] = time
    if infectious + row[E] > 0:
        row[S_TIME] += row[S] * elapsed
        row[LAST_CASE_TIME] = time


def note_peak(row: Floats) -> None:
    """Make the present the peak of a tally `row`, if it has more cases than ever before.

    Kernels compile this function too.
    """
    if row[I] + row[ISOLATED] > row[PEAK]:
        row[PEAK] = row[I] + row[ISOLATED]
        row[PEAK_TIME] = row[CLOCK]


def brought_to(row: Floats, time: float) -> Floats:
    """A copy of a tally `row` with its integrals up to `time`, given that nothing has happened."""
    row = row.copy()
    pass_time(row, time)
    return row

"""Runs in progress. Each lane makes one after another, and has a stack of slots for a run and its copies."""

from typing import NamedTuple

from treefall_services.dynamics.tables import Records, record_type
from treefall_services.support.arrays import Floats, Longs

# `state` is NONE in a free slot, and `way` until one is drawn. `column` is the first time not yet scored.
# `before` is the state before the last step, or before all the actions of its instant if it `acted`.
# Under a guide: `branch` is the last one taken, and `span` the guide's column. `trigger` is NONE unless
# copies are yet to take its branches, and `cursor` is where the next falls among them.
SLOT = record_type(
    u8="stream random",
    i8="run batch state way column steps before acted branch span trigger",
    f8="now weight level floor cursor",
)
START = record_type(i8="state", f8="weight level floor")
# Of a clocked leaf: the range of its knots, the spread of its repair time, and its age limit.
LAW = record_type(i8="law law_end", f8="spread limit")
# Of a clocked leaf in one run: its age, the age at which it fails, and the work left on its repair, or NaN.
CLOCK = record_type(f8="age life job")
# `made` counts the runs that have started. A run is given up after `most_steps`, with those of its copies.
# `depth` is the slots of a lane: 1 for crude runs.
JOB_SHEET = record_type(i8="goal first_run made batch_runs most_steps depth", f8="ticks")


class Lanes(NamedTuple):
    slots: Records
    # By lanes: the slot that is running.
    tops: Longs
    # By slots and clocked leaves.
    clocks: Records
    # By slots and timed actions: the tick at which each is next due.
    due: Floats
    laws: Records
    knots: Records
    # By timed actions: the first tick, and the ticks until each next one, which may be infinite.
    calendar: Floats
    times: Floats
    # By runs.
    starts: Records
    # Those of the guide.
    spans: Floats
    sheet: Records
    # By batches, rows and times. Crude runs give the change in an outcome from one time to the next.
    outcomes: Floats
    counts: Floats

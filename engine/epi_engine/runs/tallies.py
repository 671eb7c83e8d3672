"""Runs of which only the tallies at some times are wanted, as in a fit.

Reference: tests/runs/test_tallies.py compares them with whole simulations.
"""

import numpy as np

from epi_engine.arrays import Floats
from epi_engine.models.registry import MODELS
from epi_engine.models.setup import Setup
from epi_engine.models.space import Space
from epi_engine.models.theory import Move
from epi_engine.models.world import World
from epi_engine.runs.run import Run
from epi_engine.scenario.scenario import Scenario

_MOST_PEOPLE_IN_A_SPARE_WORLD = 10**5  # a larger one would hold memory and save little time


class TallyRun(Run):
    """The same course as any other `Run` with these arguments, but with no history."""

    def tallies_at(self, times: Floats) -> Floats:
        """[time, column] Run on, and give the tally after the events of each of these `times`.

        The times must not fall, and must be whole in a model that moves in steps.
        """
        rows = np.empty((len(times), len(self.world.tally)))
        reached = 0
        while True:
            while reached < len(times) and times.item(reached) <= self.time:
                rows[reached] = self.tally
                reached += 1
            if reached == len(times):
                return rows
            halt = self._next_halt()
            if halt > times.item(-1):
                self._fill(times[reached:], rows[reached:])
                return rows
            before_halt = int(np.searchsorted(times, halt))
            stretch = np.empty((before_halt - reached + 1, rows.shape[1]))
            self._fill(np.append(times[reached:before_halt], halt), stretch)
            rows[reached:before_halt] = stretch[:-1]
            reached = before_halt
            self._apply_due_events()

    def _fill(self, times: Floats, rows: Floats) -> None:
        """Run through `times` that lie ahead, with no event before the last."""
        if self.scenario.schema.stepped:  # such a world writes a row at every step
            steps = np.arange(self.time + 1, times[-1] + 1)
            at_steps = np.empty((len(steps), rows.shape[1]))
            run_through(self.world, steps, at_steps)
            rows[:] = at_steps[np.searchsorted(steps, times)]
        else:
            run_through(self.world, times, rows)
        self.time = times.item(-1)


def run_through(world: World, times: Floats, rows: Floats) -> None:
    """Run a `world` through all these `times`, and write the tally at each into `rows`."""
    reached = world.run(times, rows) if len(times) else 0
    while reached < len(times):
        reached += world.run(times[reached:], rows[reached:])


class TallyRuns:
    """Starts many runs, and hands the world of each finished one to a later one.

    Threads may share it, as a world is taken from the list in one step.
    """

    def __init__(self) -> None:
        self._spare_worlds: list[World] = []

    def __reduce__(self) -> tuple[type["TallyRuns"], tuple[()]]:
        return TallyRuns, ()  # each process keeps its own worlds

    def start(
        self, scenario: Scenario, space: Space, setup: Setup, first_moves: tuple[Move, ...]
    ) -> TallyRun:
        """Start a run. `scenario`, `space`, `setup` and `first_moves` are those of `Run`."""
        world = self.new_world(scenario, space, setup)
        return TallyRun(scenario, space, setup, None, first_moves, world)

    def finish(self, run: TallyRun) -> None:
        """Take back the world of a `run`, which must not be read again."""
        if not run.applied:
            self.take_back(run.world)

    def new_world(self, scenario: Scenario, space: Space, setup: Setup) -> World:
        """A world as new, for a run of a `scenario` in a `space` with a `setup`."""
        try:
            spare = self._spare_worlds.pop()
        except IndexError:
            spare = None
        if spare is None or spare.space is not space:
            return MODELS[scenario.model].world_class()(scenario, space, setup)
        return spare.restarted(scenario, setup)

    def take_back(self, world: World) -> None:
        """Keep a `world` in which no event has happened. It must not be read again."""
        if world.population <= _MOST_PEOPLE_IN_A_SPARE_WORLD:
            self._spare_worlds.append(world)

"""A process packed into arrays of records, so that one compiled kernel runs any model.

Transitions are sorted by their source, and within it the spontaneous ones come first, then those
by contact, then the stay. So each kind of exit from a compartment is one range of transitions.

The tally of a process has the classical columns, which hold totals by role. After them come a
column for each compartment, one for each flow, and a spare one that nobody reads.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from epi_engine import tally
from epi_engine.arrays import Array, Floats, Mask
from epi_engine.models.process.rules import Rule, reachable
from epi_engine.models.process.stays import Law

NO_STAY = -1

_COMPARTMENT = np.dtype(
    [
        ("role_column", np.int64),  # the classical column of the tally that counts its people
        ("first_spontaneous", np.int64),  # its spontaneous exits are from here to first_contact
        ("first_contact", np.int64),  # its exits by contact are from here to end_of_rates
        ("end_of_rates", np.int64),
        ("stay", np.int64),  # the transition that ends its stay, or NO_STAY
    ]
)
_CELL = np.dtype(
    [
        ("spontaneous_bound", np.float64),  # the highest total rate of a member's spontaneous exits
        ("contact_bound", np.float64),  # the highest rate at which a member moves one contact
        ("stay_code", np.int64),  # these three are the `Law` of its stay
        ("stay_shape", np.float64),
        ("stay_scale", np.float64),
    ]
)
_TRANSITION = np.dtype(
    [
        ("source", np.int64),
        ("first_branch", np.int64),
        ("last_branch", np.int64),
        ("is_by_contact", np.int64),
        ("is_infection", np.int64),
    ]
)
_RATE = np.dtype(
    [
        ("mean", np.float64),
        ("bound", np.float64),  # the rate at the season's peak
        ("amplitude", np.float64),
        ("period", np.float64),
        ("peak", np.float64),
    ]
)
_BRANCH = np.dtype(
    [
        ("target", np.int64),
        ("flow_column", np.int64),
        ("entry_column", np.int64),  # INFECTIONS, IMPORTS or the spare column
        ("progress_column", np.int64),  # ONSETS, LATENT_DEATHS, CURES or the spare column
    ]
)


class Process(NamedTuple):
    """What kernels know of a process.

    Attributes:
        compartments: [compartment] Records of its role and its exits.
        cells: [compartment, group] Records of the bounds on its members' rates, and their stay.
        transitions: [transition] Records of its source and its branches.
        rates: [transition, group] Records of its rate and season.
        weights: [transition, compartment, group] The weight of such a person among its causes.
        branches: [branch] Records of where it leads, and which totals it adds to.
        shares: [branch, group] The chance of the branch, given its transition.
        can_affect: [compartment, compartment] Whether someone who is now in the second can ever
            be moved by a member of the first.
    """

    compartments: Array
    cells: Array
    transitions: Array
    rates: Array
    weights: Floats
    branches: Array
    shares: Floats
    can_affect: Mask


class Layout(NamedTuple):
    """The part of a process that no value of a parameter changes.

    Attributes:
        compartments: As in `Process`.
        transitions: As in `Process`.
        branches: As in `Process`.
        can_affect: As in `Process`.
        flow_pairs: The pairs of compartments that have a flow column, in order.
        columns: The width of the tally.
    """

    compartments: Array
    transitions: Array
    branches: Array
    can_affect: Mask
    flow_pairs: tuple[tuple[int, int], ...]
    columns: int


class _Outline(NamedTuple):
    """A rule without its numbers. Sorting by the first two fields gives the kernels' order."""

    source: int
    kind: int
    targets: tuple[int, ...]
    causes: tuple[int, ...]
    is_infection: bool


_SPONTANEOUS, _BY_CONTACT, _AFTER_A_STAY = range(3)


def _kind_of(rule: Rule) -> int:
    if rule.stay is not None:
        return _AFTER_A_STAY
    return _BY_CONTACT if rule.by else _SPONTANEOUS


def layout_of(rules: Sequence[Rule], role_columns: Sequence[int]) -> Layout:
    """The layout of some `rules`, whose compartments count in these `role_columns` of the tally."""
    outlines = tuple(
        _Outline(rule.source, _kind_of(rule), tuple(rule.shares), tuple(rule.by), rule.is_infection)
        for rule in rules
    )
    return _layout(outlines, tuple(role_columns))


@functools.lru_cache(maxsize=16)
def _layout(outlines: tuple[_Outline, ...], role_columns: tuple[int, ...]) -> Layout:
    links = [(each.source, target) for each in outlines for target in each.targets]
    flow_pairs = tuple(dict.fromkeys(links))
    first_flow_column = tally.COLUMNS + len(role_columns)
    spare_column = first_flow_column + len(flow_pairs)
    in_order = sorted(outlines, key=lambda each: (each.source, each.kind))

    transitions = []
    branches: list[tuple[int, ...]] = []
    for source, kind, targets, _, is_infection in in_order:
        last_branch = len(branches) + len(targets) - 1
        transitions.append((source, len(branches), last_branch, kind == _BY_CONTACT, is_infection))
        for target in targets:
            entry, progress = _totals_of(role_columns[source], role_columns[target], is_infection)
            flow_column = first_flow_column + flow_pairs.index((source, target))
            branches.append((target, flow_column, entry or spare_column, progress or spare_column))

    compartments = []
    for number, role_column in enumerate(role_columns):
        starts = [sum(each[:2] < (number, kind) for each in in_order) for kind in range(4)]
        stay = starts[_AFTER_A_STAY] if starts[-1] > starts[_AFTER_A_STAY] else NO_STAY
        compartments.append((role_column, *starts[:3], stay))

    can_affect = np.zeros((len(role_columns), len(role_columns)), np.bool_)
    backwards = [(target, source) for source, target in links]
    for each in outlines:
        for cause in each.causes:
            can_affect[cause, list(reachable([each.source], backwards))] = True
    return Layout(
        np.array(compartments, _COMPARTMENT),
        np.array(transitions, _TRANSITION),
        np.array(branches, _BRANCH),
        can_affect,
        flow_pairs,
        spare_column + 1,
    )


def _totals_of(source_role: int, target_role: int, is_infection: bool) -> tuple[int | None, ...]:
    """The running totals that a transition adds to: one of entry, and one of progress."""
    was_case = source_role in (tally.I, tally.ISOLATED)
    is_case = target_role in (tally.I, tally.ISOLATED)
    was_carrier = was_case or source_role == tally.E
    entry = None
    if is_infection:
        entry = tally.INFECTIONS
    elif not was_carrier and (is_case or target_role == tally.E):
        entry = tally.IMPORTS
    progress = None
    if was_case:
        progress = None if is_case else tally.CURES
    elif (is_infection or source_role == tally.E) and target_role != tally.E:
        progress = tally.ONSETS if is_case else tally.LATENT_DEATHS
    return entry, progress


def pack(rules: Sequence[Rule], layout: Layout, groups: int) -> Process:
    """The arrays of some `rules` with their `layout`, which have values for so many `groups`."""
    rules = _in_order(rules)
    compartments = len(layout.compartments)
    rates = [[_rate_record(rule, group) for group in range(groups)] for rule in rules]
    weights = np.zeros((len(rules), compartments, groups))
    for number, rule in enumerate(rules):
        for cause, weight in rule.by.items():
            weights[number, cause] = weight
    shares = [share for rule in rules for share in rule.shares.values()]
    process = Process(
        layout.compartments,
        np.zeros((compartments, groups), _CELL),
        layout.transitions,
        np.array(rates, _RATE).reshape(len(rules), groups),
        weights,
        layout.branches,
        np.array(shares, np.float64).reshape(len(shares), groups),
        layout.can_affect,
    )
    _fill_cells(process, rules)
    return process


def with_rates(process: Process, rules: Sequence[Rule]) -> Process:
    """The arrays of some `rules` that differ only in their rates from those of a `process`.

    The bounds in its `cells` are left as they were, so it suits only a [population].
    """
    groups = range(process.rates.shape[1])
    records = [_rate_record(rule, group) for rule in _in_order(rules) for group in groups]
    rates = np.array(records, _RATE).reshape(process.rates.shape)
    return process._replace(rates=rates)


def _in_order(rules: Sequence[Rule]) -> list[Rule]:
    return sorted(rules, key=lambda rule: (rule.source, _kind_of(rule)))


def _rate_record(rule: Rule, group: int) -> tuple[float, ...]:
    mean = 0.0 if rule.stay else rule.rate[group]
    if rule.season is None:
        return mean, mean, 0.0, 1.0, 0.0
    amplitude = rule.season.amplitude[group]
    bound = mean * (1 + amplitude)
    return mean, bound, amplitude, rule.season.period[group], rule.season.peak[group]


def _fill_cells(process: Process, rules: Sequence[Rule]) -> None:
    cells = process.cells
    bounds = process.rates["bound"]
    contact_bounds: dict[int, Any] = {}  # by the compartment of the contact who is moved
    for number, rule in enumerate(rules):
        if rule.stay is not None:
            laws = [Law.of(rule.stay, group) for group in range(cells.shape[1])]
            codes, shapes, scales = zip(*laws, strict=True)
            cells["stay_code"][rule.source] = codes
            cells["stay_shape"][rule.source] = shapes
            cells["stay_scale"][rule.source] = scales
        elif rule.by:
            bound = bounds[number].max() * process.weights[number]
            contact_bounds[rule.source] = contact_bounds.get(rule.source, 0) + bound
        else:
            cells["spontaneous_bound"][rule.source] += bounds[number]
    if contact_bounds:
        cells["contact_bound"] = functools.reduce(np.maximum, contact_bounds.values())

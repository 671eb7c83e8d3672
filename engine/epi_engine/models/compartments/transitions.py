"""Reading and writing the keys `compartments`, `roles` and `transitions`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from epi_engine import limits
from epi_engine.compartments import Role
from epi_engine.errors import InputError, printable, quoted
from epi_engine.models.compartments.expressions import QUANTITY, Quantity, names_in
from epi_engine.models.process.rules import GAMMA, LAWS
from epi_engine.scenario.amounts import plain_name
from epi_engine.scenario.document import fields_of, read_field
from epi_engine.scenario.kinds import Choice, Flag, Kind
from epi_engine.scenario.spelling import as_list, as_mapping

Weighted: TypeAlias = tuple[tuple[str, Quantity], ...]  # compartments, each with a number

_KEYS = ("from", "to", "rate", "by", "stay", "season", "infection")
_LONGEST_NAME = 30
_OTHER_COLUMNS = frozenset({
    "replicate", "t", "group", "population", "infections", "peak", "peak_time", "settling_time",
    "extinction_time", "major", "r0_fitted", "r0_low", "r0_high", "r0_theory", "r0_initial",
    "r0_stationary", "r0_peak", "r0_network", "r0_ode", "disease_free_stable", "r0",
    "from", "to", "count", "person", "infector", "generation", "date", "onsets", "seed", "duration",
})  # fmt: skip
_SUFFIXES = ("_theory", "_p05", "_p50", "_p95")


@dataclass(frozen=True)
class WrittenStay:
    """A stay's `mean`, `sd` and `law`, as they were written."""

    mean: Quantity
    sd: Quantity
    law: str


@dataclass(frozen=True)
class WrittenSeason:
    """A season's `amplitude`, `period` and `peak`, as they were written."""

    amplitude: Quantity
    period: Quantity
    peak: Quantity


@dataclass(frozen=True)
class Transition:
    """One entry of `transitions`.

    Attributes:
        sources: The compartments of `from`.
        targets: Those of `to`, each with its share.
        rate: Its rate, unless it has a stay.
        by: The compartments that cause it, each with its weight.
        stay: Its stay, unless it has a rate.
        season: The seasonal factor on its rate.
        is_infection: Whether it counts as an infection.
    """

    sources: tuple[str, ...]
    targets: Weighted
    rate: Quantity | None
    by: Weighted
    stay: WrittenStay | None
    season: WrittenSeason | None
    is_infection: bool

    def __str__(self) -> str:
        targets = ", ".join(name for name, _ in self.targets)
        return printable(f"{', '.join(self.sources)} → {targets}")

    @cached_property
    def has_parameters_only_in_rate(self) -> bool:
        """Whether its shares, weights, stay and season are all plain numbers."""
        return not any(names_in(each) for what, each in self.quantities() if what != "the rate")

    def compartments(self) -> Iterator[str]:
        """Yield every compartment that it names."""
        yield from self.sources
        yield from (name for name, _ in self.targets + self.by)

    def quantities(self) -> Iterator[tuple[str, Quantity]]:
        """Yield (what it is, in words; the quantity) for each of its numbers."""
        if self.rate is not None:
            yield "the rate", self.rate
        yield from ((f"the share to {name}", share) for name, share in self.targets)
        yield from ((f"the weight of {name}", weight) for name, weight in self.by)
        if self.stay:
            yield "the mean stay", self.stay.mean
            yield "the stay's sd", self.stay.sd
        if self.season:
            yield from ((f"the season's {name}", each) for name, each in vars(self.season).items())


class EntryError(InputError):
    """An error with a `message` in the `entry` of a list, counted from 1."""

    def __init__(self, entry: int, message: str) -> None:
        super().__init__(message)
        self.entry = entry


def _name(raw: object) -> str:
    if not isinstance(raw, str) or not raw.strip():
        raise InputError(f'{quoted(raw)} is not the name of a compartment. Write one like "I".')
    return plain_name(raw)


def _names(raw: object) -> tuple[str, ...]:
    items = as_list(raw)
    names = tuple(map(_name, [raw] if items is None else items))
    if not names:
        raise InputError("the list is empty. Name at least one compartment.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{quoted(name)} is listed twice. List each compartment once.")
    return names


class CompartmentNames(Kind[tuple[str, ...]]):
    """The list of compartments. Each becomes a column of the reports."""

    def read(self, raw: object) -> tuple[str, ...]:
        items = as_list(raw)
        if items is None or not 2 <= len(items) <= limits.COMPARTMENTS:
            raise InputError(
                f"{quoted(raw)} is not a list of 2 to {limits.COMPARTMENTS} compartments. Write "
                'one like ["S", "I", "R"].'
            )
        names = _names(items)
        derived_columns = {name + suffix for name in names for suffix in _SUFFIXES}
        for name in names:
            if name in _OTHER_COLUMNS or name in derived_columns:
                raise InputError(f"{quoted(name)} is the name of another column. Rename it.")
            if len(name) > _LONGEST_NAME or not name.isprintable() or re.search(r"[<>=.→]", name):
                raise InputError(
                    f"{quoted(name)} cannot name a compartment. Use up to {_LONGEST_NAME} "
                    "printable characters, without < > = or a dot."
                )
        return names

    def describe(self) -> str:
        return "a list of names"

    def write(self, value: tuple[str, ...]) -> Any:
        return list(value)

    def show(self, value: tuple[str, ...]) -> str:
        return ", ".join(value)


class Roles(Kind[tuple[tuple[str, Role], ...]]):
    """A table from compartments to their roles."""

    _ROLE = Choice(tuple(role.value for role in Role))

    def read(self, raw: object) -> tuple[tuple[str, Role], ...]:
        table = dict(raw) if isinstance(raw, tuple) else as_mapping(raw)
        if table is None:
            raise InputError(f'{quoted(raw)} is not a table. Write one like {{ H = "isolated" }}.')
        return tuple(
            (_name(name), Role(self._ROLE.read(getattr(role, "value", role))))
            for name, role in table.items()
        )

    def describe(self) -> str:
        return "a table of compartment = role"

    def write(self, value: tuple[tuple[str, Role], ...]) -> Any:
        return {name: role.value for name, role in value}


class Transitions(Kind[tuple[Transition, ...]]):
    """The list of transitions."""

    def read(self, raw: object) -> tuple[Transition, ...]:
        entries = as_list(raw)
        if entries is None or not 1 <= len(entries) <= limits.TRANSITIONS:
            raise InputError(
                f"it is not a list of 1 to {limits.TRANSITIONS} transitions. Write one like "
                '[{ from = "I", to = "R", rate = 0.2 }], or head each with [[transitions]].'
            )
        transitions = []
        for number, entry in enumerate(entries, 1):
            try:
                table = _written(entry) if isinstance(entry, Transition) else entry
                transitions.append(_transition(table))
            except InputError as error:
                raise EntryError(number, str(error)) from None
        return tuple(transitions)

    def describe(self) -> str:
        return "a list of tables with from, to, and a rate or a stay"

    def write(self, value: tuple[Transition, ...]) -> Any:
        return [_written(transition) for transition in value]

    def show(self, value: tuple[Transition, ...]) -> str:
        return "; ".join(map(str, value))


def _transition(raw: object) -> Transition:
    fields = fields_of(raw, _KEYS)
    if not {"from", "to"} <= set(fields):
        raise InputError('it needs `from` and `to`. Add them, as in from = "I" and to = "R".')
    if ("rate" in fields) == ("stay" in fields):
        raise InputError("it needs either a `rate` or a `stay`. Give it just one of them.")
    for key in ("by", "season"):
        if key in fields and "stay" in fields:
            raise InputError(f"`{key}` acts on a rate, and this has a stay. Remove one of them.")
    is_infection = "by" in fields
    if "infection" in fields:
        is_infection = read_field(Flag(), fields, "infection")
    if isinstance(fields["to"], list | tuple) and len(fields["to"]) > 1:
        raise InputError("`to` has no shares. Write a table, as in to = { I = 0.6, A = 0.4 }.")
    return Transition(
        sources=_field(_names, fields, "from"),
        targets=_field(_weighted, fields, "to"),
        rate=read_field(QUANTITY, fields, "rate") if "rate" in fields else None,
        by=_field(_weighted, fields, "by") if "by" in fields else (),
        stay=_field(_stay, fields, "stay") if "stay" in fields else None,
        season=_field(_season, fields, "season") if "season" in fields else None,
        is_infection=is_infection,
    )


def _field(read: Any, fields: Mapping[str, object], key: str) -> Any:
    try:
        return read(fields[key])
    except InputError as error:
        raise error.at(key) from None


def _weighted(raw: object) -> Weighted:
    table = as_mapping(raw)
    if table is None:
        return tuple((name, 1.0) for name in _names(raw))
    numbers = [read_field(QUANTITY, table, name) for name in table]
    return tuple(zip(_names(list(table)), numbers, strict=True))


def _stay(raw: object) -> WrittenStay:
    fields = fields_of(raw, ("mean", "sd", "law"))
    if not {"mean", "sd"} <= set(fields):
        raise InputError(
            "it needs a mean and an sd. Write { mean = 5, sd = 2 }, or sd = 0 for a fixed time."
        )
    law = read_field(Choice(LAWS), fields, "law") if "law" in fields else GAMMA
    return WrittenStay(
        read_field(QUANTITY, fields, "mean"), read_field(QUANTITY, fields, "sd"), law
    )


def _season(raw: object) -> WrittenSeason:
    fields = {"peak": 0} | fields_of(raw, ("amplitude", "period", "peak"))
    if len(fields) < 3:
        raise InputError(
            "it needs an amplitude and a period. Write { amplitude = 0.2, period = 365 }."
        )
    return WrittenSeason(**{key: read_field(QUANTITY, fields, key) for key in fields})


def _written(transition: Transition) -> dict[str, Any]:
    sources = transition.sources
    entry = {
        "from": sources[0] if len(sources) == 1 else list(sources),
        "to": _written_weighted(transition.targets, may_be_list=False),
    }
    if transition.by:
        entry["by"] = _written_weighted(transition.by, may_be_list=True)
    if transition.rate is not None:
        entry["rate"] = QUANTITY.write(transition.rate)
    if stay := transition.stay:
        entry["stay"] = {"mean": QUANTITY.write(stay.mean), "sd": QUANTITY.write(stay.sd)}
        if stay.law != GAMMA:
            entry["stay"]["law"] = stay.law
    if transition.season:
        entry["season"] = {key: QUANTITY.write(x) for key, x in vars(transition.season).items()}
    if transition.is_infection != bool(transition.by):
        entry["infection"] = transition.is_infection
    return entry


def _written_weighted(entries: Weighted, *, may_be_list: bool) -> Any:
    if all(number == 1 for _, number in entries) and (may_be_list or len(entries) == 1):
        return entries[0][0] if len(entries) == 1 else [name for name, _ in entries]
    return {name: QUANTITY.write(number) for name, number in entries}

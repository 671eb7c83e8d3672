"""A resolved scenario: a value for every key of its model, and its events in order."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, overload

from epi_engine import limits
from epi_engine.compartments import Compartments
from epi_engine.errors import InputError, printable, quoted, warn
from epi_engine.scenario import consistency, keys
from epi_engine.scenario.document import EMPTY_TABLE, flatten
from epi_engine.scenario.events import CLOSURES, Event, read_event, read_events
from epi_engine.scenario.kinds import T
from epi_engine.scenario.parameter import Parameter
from epi_engine.scenario.paths import FileName
from epi_engine.scenario.schema import Given, Schema
from epi_engine.scenario.spelling import plain_path
from epi_engine.scenario.targets import InGroups
from epi_engine.version import FORMAT


@dataclass(frozen=True, repr=False)
class Scenario:
    """A model with a value for each of its keys, and a timeline of events.

    Make one with `load_scenario`. It never changes: `with_values` makes another.

    Attributes:
        schema: The keys and the compartments of its model.
        values: The value of each dotted key. `scenario[key]` is the way to read one.
        events: Its events that have a time, in the order in which they happen.
        source: What messages call it, such as the name of its file.
        folder: The folder that `network.file` is relative to.
        origins: For each key that was given, where it was given.
        conditional_events: The events that have `when` in place of a time.
        closures: During a run, each group that an event has named, and whether it is now closed.

    Example:
        >>> scenario = load_scenario("village")
        >>> scenario["network.size"]
        20
    """

    schema: Schema = field(compare=False)
    values: Mapping[str, Any]
    events: tuple[Event, ...] = ()
    source: str = field(default="", compare=False)
    folder: Path = field(default=Path(), compare=False)
    origins: Mapping[str, str] = field(default_factory=dict, compare=False)
    conditional_events: tuple[Event, ...] = ()
    closures: tuple[tuple[str, bool], ...] = ()

    @overload
    def __getitem__(self, key: Parameter[T]) -> T: ...
    @overload
    def __getitem__(self, key: str) -> Any: ...
    def __getitem__(self, key: Parameter[Any] | str) -> Any:
        name = key if isinstance(key, str) else key.key
        value = self.values[name]
        if value is not None:
            return value
        # A key that was cleared by the one it excludes comes back in a family that lacks that one.
        parameter = self.schema.by_key[name]
        excluded = self.schema.by_key.get(parameter.excludes)
        if excluded and not consistency.belongs(excluded, self.values):
            return parameter.default
        return None

    def __repr__(self) -> str:
        count = len(self.all_events)
        events = f", {count} event{'s' if count > 1 else ''}"
        return (
            f"<Scenario {self.title!r}: model {self.model}, {printable(self._people_in_words())}, "
            f"duration {self.duration:g}{events if count else ''}>"
        )

    def _people_in_words(self) -> str:
        if self.values.get(keys.FILE.key):
            return f"the network of {self[keys.FILE]}"
        if self.values.get(keys.FAMILY.key):
            return f"a {self[keys.FAMILY]} network of {self[keys.NETWORK_SIZE]:,}"
        if self.values.get(keys.LATTICE_SIZE.key):
            return "a {} × {} lattice".format(*self[keys.LATTICE_SIZE])
        return "a well-mixed population"

    def __deepcopy__(self, _: object) -> "Scenario":
        return self

    @property
    def model(self) -> str:
        """The name of its model."""
        return self.schema.model

    @property
    def title(self) -> str:
        """Its key `title`, or else the name of its file."""
        return self[keys.TITLE] or Path(self.source).name

    @property
    def duration(self) -> float:
        """The time at which `simulate` stops."""
        return self[keys.DURATION]

    @property
    def compartments(self) -> Compartments:
        """The compartments of its model, each with a `name` and a `role`."""
        return self.schema.compartments

    @property
    def all_events(self) -> tuple[Event, ...]:
        """Its events with a time, and then those with a condition."""
        return self.events + self.conditional_events

    def with_values(self, overrides: Mapping[str, Any], origin: str = "override") -> "Scenario":
        """Make a scenario like this one, with some keys changed.

        Args:
            overrides: Dotted keys and their new values, written as in a scenario file.
            origin: What an error message calls these overrides.

        Returns:
            The new scenario.

        Raises:
            InputError: If a key is unknown, or a value is out of range or contradicts another.

        Example:
            >>> isolating = load_scenario("village").with_values({"control.isolation": "30%"})
            >>> isolating["control.isolation"]
            0.3
        """
        given = {key: (raw, origin) for key, raw in flatten(overrides, marks_spaces=True).items()}
        return self.assigned(given, Path.cwd()).checked()

    def as_dict(self) -> dict[str, Any]:
        """Give the tables of a file that holds this scenario.

        Returns:
            Plain values that JSON can hold, and that `load_scenario` reads back.

        Example:
            >>> load_scenario("village").as_dict()["network"]["size"]
            20
        """
        document: dict[str, Any] = {"format": FORMAT, "model": self.model}
        used = self.keys_in_use()
        for parameter in self.schema.parameters:
            if parameter.key in used and self[parameter] is not None:
                *tables, name = parameter.key.split(".", 2)
                table = document
                for each in tables:
                    table = table.setdefault(each, {})
                value = parameter.kind.write(self[parameter])
                table[name] = str(value.path.resolve()) if isinstance(value, FileName) else value
        if self.all_events:
            document["events"] = [event.written(self.schema) for event in self.all_events]
        return document

    # The methods below serve the engine and the app.

    def error(self, key: str, message: str) -> InputError:
        """An error with a `message` about one `key`, led by where that key was given."""
        return InputError(message).at(key).at(self.origins.get(key, self.source))

    def applies(self, parameter: Parameter[Any]) -> bool:
        """Whether a `parameter` has an effect, given the family or the neighbourhood."""
        is_replaced = bool(parameter.excludes) and self[parameter] is None
        return consistency.belongs(parameter, self.values) and not is_replaced

    def assigned(self, given: Given, folder: Path, others: Iterable[Schema] = ()) -> "Scenario":
        """Read values over those of this scenario, without checking them against each other.

        Args:
            given: For each dotted key, its value as it was written, and where it was written.
            folder: What the paths among those values are relative to.
            others: The schemas of other models, so that an error can say whose key it is.
        """
        base = self._revised_for(given)
        values = dict(base.values)
        origins = dict(base.origins)
        assigned = []
        for key, (raw, origin) in given.items():
            if key == "events":
                base = base.with_events(read_events(raw, base.schema, origin, self.origins))
            elif raw is not EMPTY_TABLE:
                parameter, value = base.schema.read_value(key, raw, origin, others)
                if isinstance(value, FileName) and value is not raw:
                    value = FileName(value, folder)
                values[parameter.key] = value
                origins[parameter.key] = origin
                assigned.append(parameter)
        for parameter in assigned:
            clears_another = parameter.excludes and values[parameter.key] is not None
            if clears_another and parameter.excludes not in given:
                values[parameter.excludes] = None
                origins.pop(parameter.excludes, None)
        if keys.FILE.key not in given:
            folder = self.folder
        elif values[keys.FILE.key] is not None:
            values[keys.FILE.key] = plain_path(values[keys.FILE.key])
        return replace(base, values=values, folder=folder, origins=origins)

    def _revised_for(self, given: Given) -> "Scenario":
        """This scenario under the schema that the `given` keys call for, which may be its own."""
        if self.schema.revise is None:
            return self
        schema = self.schema.revise(self.schema, given, self.origins)
        if schema is self.schema:
            return self
        values = {parameter.key: parameter.default for parameter in schema.parameters}
        origins = dict(self.origins)
        dropped = []
        for key in self.values.keys() & self.origins.keys():
            if key in values:
                values[key] = self.values[key]
            else:
                dropped.append(key)
                del origins[key]
        if dropped:
            _, place = next(iter(given.values()))
            warn(f"{place}: with these keys, {', '.join(sorted(dropped))} will have no effect.")
        kept_events = () if "events" in given else self.all_events
        events = [
            read_event(each.written(self.schema), schema, each.origin) for each in kept_events
        ]
        return replace(self, schema=schema, values=values, origins=origins).with_events(events)

    def with_events(self, events: Iterable[Event]) -> "Scenario":
        """The same values with other `events`, which may be in any order of time."""
        events = list(events)
        timed = sorted((event for event in events if not event.when), key=lambda event: event.at)
        conditional = tuple(event for event in events if event.when)
        return replace(self, events=tuple(timed), conditional_events=conditional)

    def with_seed(self, seed: int) -> "Scenario":
        """The same scenario with another `seed`."""
        return self.assigned({keys.SEED.key: (seed, "seed")}, self.folder)

    def after(self, event: Event) -> "Scenario":
        """The values in force once an `event` has set keys, or has closed or opened groups."""
        if event.action in CLOSURES:
            assert isinstance(event.target, InGroups)
            names = event.target.names
            earlier = (closure for closure in self.closures if closure[0] not in names)
            latest = ((name, event.action == "close") for name in names)
            return replace(self, closures=(*earlier, *latest))
        values = dict(self.values)
        origins = dict(self.origins)
        for key, value in event.changes.items():
            excluded = self.schema.by_key[key].excludes
            if excluded and value is not None:
                values[excluded] = None
            values[key] = value
            origins[key] = event.origin
        return replace(self, values=values, origins=origins)

    def stages(self) -> Iterator["Scenario"]:
        """Yield the values in force at the start, and then after each `set` event."""
        stage = self
        yield stage
        for event in self.all_events:
            if event.action == "set":
                stage = stage.after(event)
                yield stage

    @property
    def closes_groups(self) -> bool:
        """Whether any of its events closes a group."""
        return any(event.action == "close" for event in self.all_events)

    def keys_in_use(self) -> set[str]:
        """The keys whose starting values matter at some time."""
        used = {each.key for each in self.schema.parameters if self.applies(each)}
        idle = [each for each in self.schema.parameters if not (each.key in used or each.excludes)]
        if idle:
            for stage in self.stages():
                used |= {each.key for each in idle if stage.applies(each)}
        return used

    def checked(self) -> "Scenario":
        """Check its keys against each other, at the start and after each event, and return it."""
        if self.duration / self[keys.RECORD_EVERY] > limits.ROWS:
            raise self.error(
                keys.RECORD_EVERY.key,
                f"a run would be over the limit of {limits.ROWS:,} rows. Record less often.",
            )
        return self.checked_for_kernels()

    def checked_for_kernels(self) -> "Scenario":
        """As `checked`, but with no limit on rows, which a run without end does not keep."""
        for parameter in (keys.DURATION, keys.RECORD_EVERY):
            if self.schema.stepped and not self[parameter].is_integer():
                raise self.error(
                    parameter.key,
                    f"{self[parameter]:g} is not a whole number of steps. Use a whole time.",
                )
        for stage in self.stages():
            if conflict := consistency.conflict(stage.schema, stage.values):
                raise stage.error(*conflict)
            for check in self.schema.checks:
                check(stage)
        for check in self.schema.timeline_checks:
            check(self)
        self.__dict__["_values_when_checked"] = dict(self.values)
        return self

    def fit_to_run(self) -> "Scenario":
        """Itself if it was checked and is unchanged, or else a copy that is read and checked anew.

        Kernels trust their input, and anyone can build a `Scenario` by hand or edit its `values`.
        """
        if self.__dict__.get("_values_when_checked") == self.values:
            return self
        values = {parameter.key: parameter.default for parameter in self.schema.parameters}
        for key, value in self.values.items():
            origin = self.origins.get(key, self.source)
            _, values[key] = self.schema.read_value(key, value, origin)
        events = [
            read_event(event.written(self.schema), self.schema, event.origin)
            for event in self.all_events
        ]
        return replace(self, values=values).with_events(events).checked_for_kernels()

    def make_remarks(self, used_elsewhere: Iterable[str] = ()) -> None:
        """Warn of what looks wrong, such as keys that are neither used nor `used_elsewhere`."""
        self.warn_of_idle_keys(used_elsewhere)
        for remark in self.schema.remarks:
            remark(self)

    def warn_of_idle_keys(self, used_elsewhere: Iterable[str] = ()) -> None:
        """Warn of given keys that have no effect, unless they are `used_elsewhere` in a sweep."""
        given = {*self.origins, *(key for event in self.all_events for key in event.changes)}
        unused = given - self.keys_in_use().union(used_elsewhere)
        idle = [
            (parameter.key, parameter.only_when.key)
            for parameter in self.schema.parameters
            if parameter.only_when and parameter.key in unused and self[parameter] is not None
        ]
        if not idle:
            return
        first_key, switch = idle[0]
        setting = f"{switch} = {self[switch]}" if self[switch] else "a network file"
        names = ", ".join(key for key, _ in idle)
        place = self.origins.get(first_key, self.source)
        warn(f"{place}: with {setting}, {names} will have no effect. Remove or change it.")


def require_scenario(scenario: object) -> Scenario:
    """The argument `scenario` of a public function, or an InputError if it is something else."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"{quoted(scenario)} is not a Scenario. Make one with load_scenario.")
    return scenario

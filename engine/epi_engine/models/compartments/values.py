"""From a scenario's transitions and the values of its parameters to rules in plain numbers."""

import functools
import math
from collections.abc import Sequence

from epi_engine import limits
from epi_engine.errors import InputError, quoted
from epi_engine.models.compartments.expressions import Expression, Quantity, names_in
from epi_engine.models.compartments.schema import (
    PARAMETERS,
    definition_of,
    parameter_names,
    require_parameter,
)
from epi_engine.models.compartments.transitions import Transition
from epi_engine.models.process.rules import Rule, Season, Stay
from epi_engine.networks.groups import group_number
from epi_engine.scenario.amounts import Names
from epi_engine.scenario.scenario import Scenario

ONE_GROUP: Names = ("all",)
_SUM_TOLERANCE = 1e-6
_LARGEST_VARIATION = 100


def groups_in_parameters(scenario: Scenario) -> Names:
    """The groups that the parameters of a `scenario` name. It is empty if none is by group."""
    keys = definition_of(scenario.schema).parameters
    groups = (key.removeprefix(PARAMETERS).partition(".")[2] for key in keys)
    return tuple(dict.fromkeys(filter(None, groups)))


def parameters_by_group(scenario: Scenario) -> Names:
    """The keys of those parameters of a `scenario` that have a value for each group."""
    keys = definition_of(scenario.schema).parameters
    parts = (key.removeprefix(PARAMETERS).partition(".") for key in keys)
    return tuple(dict.fromkeys(PARAMETERS + name for name, _, group in parts if group))


class _BadKey(Exception):
    """Its arguments are a key and what is wrong with it."""


@functools.lru_cache(maxsize=16)
def _keys_by_name(all_keys: tuple[str, ...], groups: Names) -> dict[str, list[str]]:
    """For each parameter, its one key or its key for each group."""
    by_name: dict[str, list[str]] = {}
    for key in all_keys:
        name, _, group = key.removeprefix(PARAMETERS).partition(".")
        try:
            number = group_number(groups, group) if group else 0
        except InputError as error:
            raise _BadKey(key, str(error)) from None
        keys = by_name.setdefault(name, [""] * len(groups) if group else [""])
        if number >= len(keys) or keys[number] or (not group and len(keys) > 1):
            raise _BadKey(key, f"{name} has two values for one group. Keep one.")
        keys[number] = key
    for name, keys in by_name.items():
        if "" in keys:
            missing = groups[keys.index("")]
            raise _BadKey(
                next(filter(None, keys)),
                f"{name} has no value for the group {quoted(missing)}. Give each group one.",
            )
    return by_name


class ParameterValues:
    """The values of the parameters of a `scenario`, for each of some `groups`.

    Raises:
        InputError: If a parameter by group does not name exactly these groups.
    """

    def __init__(self, scenario: Scenario, groups: Names) -> None:
        self._scenario = scenario
        self._groups = groups
        self._values: dict[tuple[str, int], float] = {}
        self._being_evaluated: list[str] = []
        try:
            self._keys = _keys_by_name(tuple(definition_of(scenario.schema).parameters), groups)
        except _BadKey as error:
            raise scenario.error(*error.args) from None

    def of(self, quantity: Quantity) -> list[float]:
        """The value of a `quantity` in each group."""
        if not isinstance(quantity, Expression):
            return [quantity] * len(self._groups)
        return [self._in_group(quantity, group) for group in range(len(self._groups))]

    def _in_group(self, quantity: Quantity, group: int) -> float:
        if not isinstance(quantity, Expression):
            return quantity
        if len(quantity.program) == 1:  # it is only a name
            return self._parameter(quantity.names[0], group)
        return quantity.value(lambda name: self._parameter(name, group))

    def _parameter(self, name: str, group: int) -> float:
        if (name, group) in self._values:
            return self._values[name, group]
        if name not in self._keys:
            require_parameter(name, list(self._keys), self._scenario.compartments.names)
        if name in self._being_evaluated or len(self._being_evaluated) > limits.NESTING:
            circle = " → ".join([*self._being_evaluated, name])
            raise InputError(f"parameters are defined in a circle, {circle}. Give one a number.")
        keys = self._keys[name]
        self._being_evaluated.append(name)
        value = self._in_group(self._scenario[keys[group if len(keys) > 1 else 0]], group)
        self._being_evaluated.pop()
        self._values[name, group] = value
        return value

    def check_all(self) -> None:
        """Refuse any parameter that has no value, even if no transition uses it."""
        for name, keys in self._keys.items():
            for group, key in enumerate(keys):
                try:
                    self._parameter(name, group)
                except InputError as error:
                    raise self._scenario.error(key, str(error)) from None


def rules_of(scenario: Scenario, groups: Names, earlier: Sequence[Rule] = ()) -> list[Rule]:
    """The transitions of a `scenario` in numbers, for each of some `groups`.

    Args:
        scenario: The values of the parameters.
        groups: The groups that the rules have values for.
        earlier: The same transitions under other values, if they are at hand. What holds no
            parameter is taken from them, which matters in a fit of many small runs.

    Raises:
        InputError: If a number is out of its range. The message names the transition.
    """
    definition = definition_of(scenario.schema)
    names = definition.structure.names
    checked = _Checked(ParameterValues(scenario, groups), groups)
    rules: list[Rule] = []
    for number, transition in enumerate(definition.structure.transitions):
        try:
            if earlier and transition.has_parameters_only_in_rate:
                rate = _rate(transition, checked)
                before = earlier[len(rules) : len(rules) + len(transition.sources)]
                rules += [rule._replace(rate=rate) for rule in before]
            else:
                rules += _rules_of_transition(transition, names, checked)
        except InputError as error:
            place = _where_values_were_set(scenario, transition)
            raise definition.error(number, f"{error}{place}") from None
    return rules


def _where_values_were_set(scenario: Scenario, transition: Transition) -> str:
    used = {name for _, quantity in transition.quantities() for name in names_in(quantity)}
    places = [
        f"{key} was set in {scenario.origins[key]}"
        for key in definition_of(scenario.schema).parameters
        if parameter_names({key: None})[0] in used and key in scenario.origins
    ]
    return f" ({'; '.join(places[:3])}.)" if places else ""


class _Checked:
    """Evaluates quantities, and refuses those outside their range."""

    def __init__(self, values: ParameterValues, groups: Names) -> None:
        self._values = values
        self._groups = groups

    def __call__(self, what: str, quantity: Quantity, low: float, high: float) -> list[float]:
        numbers = self._values.of(quantity)
        for group, number in enumerate(numbers):
            if low <= number <= high:
                continue
            if not low - 1e-12 <= number <= high + 1e-12:
                written = f" {quoted(quantity.text)}" if isinstance(quantity, Expression) else ""
                fault = "negative" if number < 0 <= low else "out of range"
                raise InputError(
                    f"{what}{written} is {number:g}{self.in_group(numbers, group)}, which is "
                    f"{fault}. Use {low:g} to {high:g}."
                )
            numbers[group] = min(max(number, low), high)  # as 1 − 0.9 − 0.1 is not quite 0
        return numbers

    def in_group(self, numbers: Sequence[float], group: int) -> str:
        return f" in the group {quoted(self._groups[group])}" if len(set(numbers)) > 1 else ""


def _rules_of_transition(transition: Transition, names: Names, checked: _Checked) -> list[Rule]:
    shares = _shares(transition, names, checked)
    by = {
        names.index(name): checked(f"the weight of {name}", weight, 0, limits.RATE)
        for name, weight in transition.by
    }
    rate = _rate(transition, checked)
    stay = _stay(transition, checked)
    season = _season(transition, checked)
    return [
        Rule(names.index(source), shares, rate, by, stay, season, transition.is_infection)
        for source in transition.sources
    ]


def _rate(transition: Transition, checked: _Checked) -> list[float]:
    return [] if transition.rate is None else checked("the rate", transition.rate, 0, limits.RATE)


def _shares(transition: Transition, names: Names, checked: _Checked) -> dict[int, list[float]]:
    shares = {
        names.index(name): checked(f"the share to {name}", share, 0, 1)
        for name, share in transition.targets
    }
    totals = [math.fsum(in_group) for in_group in zip(*shares.values(), strict=True)]
    for group, total in enumerate(totals):
        if abs(total - 1) > _SUM_TOLERANCE:
            raise InputError(
                f"the shares of `to` sum to {total:.7g}{checked.in_group(totals, group)}. "
                'Make them sum to 1, as in { H = "severe", R = "1 - severe" }.'
            )
    return {
        target: [share / total for share, total in zip(by_group, totals, strict=True)]
        for target, by_group in shares.items()
    }


def _stay(transition: Transition, checked: _Checked) -> Stay | None:
    if transition.stay is None:
        return None
    means = checked("the mean stay", transition.stay.mean, 0, limits.DURATION)
    sds = checked("the stay's sd", transition.stay.sd, 0, limits.DURATION)
    for mean, sd in zip(means, sds, strict=True):
        if sd > _LARGEST_VARIATION * mean:
            raise InputError(
                f"the stay's sd of {sd:g} is over {_LARGEST_VARIATION} times its mean of {mean:g}. "
                "Use a smaller sd."
            )
    return Stay(transition.stay.law, means, sds)


def _season(transition: Transition, checked: _Checked) -> Season | None:
    season = transition.season
    if season is None:
        return None
    return Season(
        checked("the season's amplitude", season.amplitude, 0, 1),
        checked("the season's period", season.period, 1e-6, limits.RATE),
        checked("the season's peak", season.peak, -limits.RATE, limits.RATE),
    )

"""The transitions of a process, with every parameter replaced by its value."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

ByGroup: TypeAlias = Sequence[float]  # a value for each group

GAMMA = "gamma"
LOGNORMAL = "lognormal"
WEIBULL = "weibull"
LAWS = (GAMMA, LOGNORMAL, WEIBULL)


@dataclass(frozen=True)
class Stay:
    """The time from entering a compartment to a transition: a `law` with a `mean` and an `sd`.

    An sd of 0 is a fixed time.
    """

    law: str
    mean: ByGroup
    sd: ByGroup


@dataclass(frozen=True)
class Season:
    """The factor 1 + `amplitude` × cos(2π(t − `peak`)/`period`) on a rate."""

    amplitude: ByGroup
    period: ByGroup
    peak: ByGroup


class Rule(NamedTuple):
    """One transition out of one compartment. Values are by the group of the person who moves.

    Attributes:
        source: The compartment that people leave.
        shares: For each compartment that they may enter, the chance that they do.
        rate: For a spontaneous transition, the rate per person. With `by`, the rate per contact.
        by: The weight of each compartment whose members cause it, by those members' group.
        stay: In place of a rate, the time after which it happens.
        season: The seasonal factor on its rate.
        is_infection: Whether it counts as an infection.
    """

    source: int
    shares: Mapping[int, ByGroup]
    rate: ByGroup = ()
    by: Mapping[int, ByGroup] = {}
    stay: Stay | None = None
    season: Season | None = None
    is_infection: bool = False

    def differs_only_in_rate(self, other: "Rule") -> bool:
        """Whether it is the `other` rule, at the same or another rate."""
        return self._replace(rate=other.rate) == other

    def links(self) -> list[tuple[int, int]]:
        """The pairs of compartments (from, to) along which it can move someone."""
        if self.stay is None and not any(self.rate):
            return []
        return [(self.source, target) for target, shares in self.shares.items() if any(shares)]


def reachable(starts: Iterable[int], links: Iterable[tuple[int, int]]) -> set[int]:
    """The compartments at `starts`, and all that can be reached from them along some `links`."""
    following: dict[int, list[int]] = {}
    for source, target in links:
        following.setdefault(source, []).append(target)
    reached = set(starts)
    frontier = list(reached)
    while frontier:
        for target in following.get(frontier.pop(), ()):
            if target not in reached:
                reached.add(target)
                frontier.append(target)
    return reached

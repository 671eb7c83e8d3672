"""Choosing a scenario by the question that it answers, or naming a file."""

import itertools
import os
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList
from textual.widgets.option_list import Option

from epi_engine.errors import printable
from tui_epi.app.drawing.palette import Ink, Palette
from tui_epi.app.live import offers
from tui_epi.app.live.background import Job
from tui_epi.app.live.offers import Offer
from tui_epi.app.widgets.field import Field
from tui_epi.app.widgets.preview import Preview

_TYPED = "The path that you typed"


def _searched_text(offer: Offer) -> str:
    scenario = offer.scenario
    details = (scenario.model, scenario.title) if scenario else ()
    return " ".join((offer.name, offer.group, *details)).lower()


class Picker(ModalScreen[str]):
    """A list to search, drawn in a `palette`. It is dismissed with the name or path to open."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss"),
        Binding("down", "move(1)"),
        Binding("up", "move(-1)"),
        Binding("pagedown", "move(10)"),
        Binding("pageup", "move(-10)"),
    ]

    class FolderIsRead(Message):
        """The scenarios of the working folder are known."""

    def __init__(self, palette: Palette) -> None:
        super().__init__()
        self._offers = offers.bundled()
        self._by_row: dict[int, Offer] = {}  # the other rows are headings
        self._reading: Job[list[Offer]] | None = None
        self._preview = Preview()
        self._preview.palette = palette
        self._heading_colour = palette.table[Ink.ACCENT].name
        self._list = OptionList(compact=True)
        self._list.can_focus = False
        self._field = Field(
            placeholder="Search, or type the path of a scenario or network", compact=True
        )

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = "Open"
            dialog.border_subtitle = "↑↓ choose · enter open · esc close"
            yield self._field
            yield Horizontal(self._list, self._preview)

    def on_mount(self) -> None:
        self._search("")
        self.set_focus(self._field)
        self._reading = Job(offers.nearby, lambda _: self.post_message(self.FolderIsRead()))

    def on_unmount(self) -> None:
        if self._reading:
            self._reading.cancel()

    def on_picker_folder_is_read(self) -> None:
        nearby = self._reading and self._reading.latest
        if nearby and nearby[0] not in self._offers:
            chosen = self._chosen
            self._offers = [*self._offers, *nearby]
            self._search(self._field.value.strip(), keep=chosen)

    @property
    def _chosen(self) -> Offer:
        return self._by_row[self._list.highlighted or min(self._by_row)]

    def _search(self, text: str, keep: Offer | None = None) -> None:
        """List the offers that match a `text`. Choose the one to `keep`, or the best match."""
        words = text.lower().split()
        matches = [
            each for each in self._offers if all(word in _searched_text(each) for word in words)
        ]
        is_file = os.path.isfile(text)  # noqa: PTH113, it never raises
        if not matches or (is_file and all(each.name != text for each in matches)):
            matches.insert(0, Offer(text, _TYPED, None))
        options: list[Option] = []
        self._by_row = {}
        for group, members in itertools.groupby(matches, lambda offer: offer.group):
            options.append(Option(Text(group, f"bold {self._heading_colour}"), disabled=True))
            for offer in members:
                self._by_row[len(options)] = offer
                options.append(Option(Text(f" {printable(offer.name)}")))

        def closeness(row: int) -> tuple[bool, ...]:
            offer = self._by_row[row]
            return offer is keep, offer.name == text, text.lower() in offer.name.lower()

        self._list.clear_options().add_options(options)
        self._list.highlighted = max(self._by_row, key=closeness)

    def on_input_changed(self, event: Input.Changed) -> None:
        self._search(event.value.strip())

    def action_move(self, offers: int) -> None:
        """Move the highlight down by so many `offers`, or up if negative. It wraps at the ends."""
        rows = list(self._by_row)
        place = (rows.index(self._list.highlighted or rows[0]) + offers) % len(rows)
        self._list.highlighted = rows[place]
        if place == 0:
            self._list.scroll_home(animate=False)  # to show its heading

    def on_option_list_option_highlighted(self) -> None:
        self._preview.offer(self._chosen)

    def on_input_submitted(self) -> None:
        self.on_option_list_option_selected()

    def on_option_list_option_selected(self) -> None:
        if self.is_active:
            self.dismiss(self._chosen.name)

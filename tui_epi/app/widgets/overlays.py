"""A message and a question. The run goes on while they show."""

import time
from collections.abc import Callable

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.message import Message
from textual.timer import Timer
from textual.widgets import Input, Static

from epi_engine.errors import InputError, printable
from tui_epi.app.widgets.field import Field

_SECONDS = {"note": 4, "warning": 12, "error": 15}


def _printable_lines(text: str) -> str:
    return "\n".join(printable(line) for line in text.split("\n"))


class Toggled(Message):
    """A message or a question has come or gone."""


class Notice(Static):
    """One message at a time. `text` is what it says, or empty."""

    def __init__(self) -> None:
        super().__init__(markup=False)
        self.text = ""
        self.tone = ""
        self._timer: Timer | None = None
        self._since = 0.0

    @property
    def is_urgent(self) -> bool:
        """Whether it holds a warning or an error so fresh that no mere note may replace it."""
        return self.tone in ("warning", "error") and time.monotonic() - self._since < 1

    def say(self, text: str, tone: str = "note") -> None:
        """Show a `text`. A note, warning or error soon goes, and any other `tone` stays."""
        if self._timer:
            self._timer.stop()
        self.text = _printable_lines(text[:800])
        self.tone = tone
        self._since = time.monotonic()
        self.update(self.text)
        self.set_classes(f"{tone} shown" if text else "")
        self.post_message(Toggled())
        if text and tone in _SECONDS:
            self._timer = self.set_timer(_SECONDS[tone] + len(text) / 40, self.dismiss)

    def dismiss(self) -> None:
        """Take the message away."""
        self.say("")

    def on_click(self) -> None:
        self.dismiss()


class Prompt(Vertical):
    """A question with a field for the answer."""

    class Answered(Message):
        """The user has pressed enter in the field."""

    def __init__(self) -> None:
        super().__init__()
        self._question = Static(markup=False)
        self._field = Field(compact=True, max_length=4000, disabled=True)
        self._fault = Static(markup=False, classes="fault")
        self._answer: Callable[[str], object] | None = None

    def compose(self) -> ComposeResult:
        yield from (self._question, self._field, self._fault)

    @property
    def is_open(self) -> bool:
        """Whether a question is waiting for its answer."""
        return self._answer is not None

    def ask(
        self, question: str, answer: Callable[[str], object], value: str = "", select: bool = True
    ) -> None:
        """Open the prompt.

        Args:
            question: What to ask.
            answer: Called with what was typed. If it raises InputError, the question stays open.
            value: What the field holds at first.
            select: Whether typing replaces that, rather than adding to it.
        """
        self._answer = answer
        self._question.update(_printable_lines(question))
        self.display = True
        self._fault.display = False
        self._field.disabled = False
        self._field.value = printable(value)
        self._field.select_on_focus = select
        self._field.select_all()
        if not select:
            self._field.cursor_position = len(self._field.value)
        self.screen.set_focus(self._field)
        self.post_message(Toggled())

    def close(self) -> None:
        """Take the question away."""
        self._answer = None
        self.display = False
        self.screen.set_focus(None)
        self._field.disabled = True
        self.post_message(Toggled())

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.post_message(self.Answered())
        answer = self._answer
        if answer is None:
            return
        self._answer = None
        try:
            answer(event.value.strip())
        except InputError as error:
            self._answer = answer
            self._fault.display = True
            self._fault.update(printable(str(error)[:600]))
        if self._answer is None:  # else it has asked something more
            self.close()

"""A line of text that the user edits."""

from textual import events
from textual.binding import Binding
from textual.widgets import Input

_EDITING_ACTIONS = {
    binding.key: binding.action
    for binding in Binding.make_bindings(Input.BINDINGS)
    if binding.key != "enter"
}


class Field(Input):
    """An `Input` that takes keys in the order in which they were typed.

    Textual inserts a letter at once, but acts on a key such as backspace a little later. Over a
    slow link several keys arrive together, and the letters would overtake it.
    """

    async def on_key(self, event: events.Key) -> None:
        action = _EDITING_ACTIONS.get(event.key)
        if action and await self.app.run_action(action, self):
            event.stop()
            event.prevent_default()

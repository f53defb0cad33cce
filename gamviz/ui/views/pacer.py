"""Tells the server when the browser has caught up.

Without it, a slow browser queues the frames that it can't paint, and the controls
answer seconds late.
"""

import time

import param
from panel.custom import JSComponent

# A tab in the background paints nothing, but should not be left behind for ever.
_PATIENCE = 3.0


class Pacer(JSComponent):
    sent = param.Integer(0)

    _esm = """
    export function render({model}) {
      model.on("sent", () => {
        const sent = model.sent
        requestAnimationFrame(() => setTimeout(() => model.send_msg(sent)))
      })
      return document.createElement("span")
    }
    """

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._painted, self._sent_at = 0, 0.0

    def _handle_msg(self, painted: object) -> None:
        if isinstance(painted, int):
            self._painted = painted

    @property
    def ready(self) -> bool:
        """One frame may be on its way while another is being painted."""
        return bool(self.sent - self._painted < 2 or time.monotonic() - self._sent_at > _PATIENCE)

    def mark(self) -> None:
        """Call after sending something to paint."""
        self.sent, self._sent_at = self.sent + 1, time.monotonic()

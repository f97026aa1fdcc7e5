"""Shows progress and the summary on standard error, if a person is watching it."""

from __future__ import annotations

import sys

BAR_WIDTH = 24


class Progress:
    """One line, redrawn with a carriage return, which both terminals and notebooks understand."""

    def __init__(self, quiet: bool) -> None:
        in_notebook = "ipykernel" in sys.modules
        self.is_visible = not quiet and sys.stderr is not None and (in_notebook or sys.stderr.isatty())
        self.line = ""

    def __enter__(self) -> None:
        self.show("Reading")

    def __exit__(self, *error: object) -> None:
        self.show("")
        self.write("\r")

    def show(self, text: str, done: float | None = None) -> None:
        if done is not None:
            text += f" {'█' * int(done * BAR_WIDTH):░<{BAR_WIDTH}} {int(done * 100)}%"
        if text != self.line:
            self.write("\r" + text.ljust(len(self.line)))
            self.line = text

    def finish(self, summary: str) -> None:
        self.write(summary + "\n")

    def write(self, text: str) -> None:
        if self.is_visible:
            print(text, end="", file=sys.stderr, flush=True)

"""Standard output, with colour on a terminal."""

import rich.console

UNLIMITED_WIDTH = 10_000


class Console(rich.console.Console):
    """Writes text as it is, and never wraps it for a pipe."""

    def __init__(self) -> None:
        # Text from a database is never markup.
        super().__init__(markup=False, emoji=False, highlight=False)
        if not self.is_terminal:
            self.width = UNLIMITED_WIDTH

    @property
    def has_colour(self) -> bool:
        return self.color_system is not None and not self.no_color

    def on_broken_pipe(self) -> None:
        """The base class exits with 1, which here means "no answers"."""
        raise BrokenPipeError

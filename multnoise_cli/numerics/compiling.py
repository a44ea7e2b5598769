"""Word that a kernel is being compiled, for whoever waits. Listening does not import numba."""

from collections.abc import Callable

_listener: Callable[[], None] | None = None


def on_first_compile(listener: Callable[[], None] | None) -> None:
    """Have `listener` called once, in place of any earlier one."""
    global _listener
    _listener = listener


def announce() -> None:
    if listener := _listener:
        on_first_compile(None)
        listener()

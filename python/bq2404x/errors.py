"""The errors that are more than a plain ValueError."""

from collections.abc import Iterable

from . import _core


class UnknownNameError(ValueError, KeyError):
    """A name that is not among those allowed. The message suggests the nearest."""

    # KeyError would put the message in quotes.
    __str__ = BaseException.__str__


def check_names(what: str, names: Iterable[object], known: Iterable[str]) -> None:
    """Raise for the first of `names` that is not `known`."""
    known = list(known)
    for name in names:
        if name not in known:
            raise UnknownNameError(_core.unknown_name(what, str(name), known))

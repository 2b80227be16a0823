"""The kinds of error. Each is a ValueError, so `except ValueError` takes them all."""

from collections.abc import Iterable

from . import _extension


class InvalidValueError(ValueError):
    """A value that is not allowed, alone or beside another."""


class QuantityError(InvalidValueError):
    """Text that is not a number in the right unit."""


class UnknownNameError(ValueError, KeyError):
    """A name that is not among those allowed. The message suggests the nearest."""

    # KeyError would put the message in quotes.
    __str__ = BaseException.__str__


class MissingFeatureError(ValueError):
    """The part lacks the pin or the value that is set."""


class LimitError(ValueError):
    """More rows, steps or bytes than a stated limit."""


class DamagedDataError(ValueError):
    """Stored data that no version of bq2404x wrote."""


class UnknownFormatError(ValueError):
    """Stored data in a format that only a later version reads."""


class FileContentError(ValueError):
    """What is wrong with a file's content. The message starts with the file's name, and `__cause__` has the kind."""

    path: str = ""


class AssumptionWarning(UserWarning):
    """A file leaves something unsaid, and the likely reading was taken."""


class FitWarning(UserWarning):
    """Something that a fit's logs leave open."""


class CalibrationWarning(UserWarning):
    """A reason to doubt a calibrated value."""


_extension.set_error_classes(
    {
        "InvalidValue": InvalidValueError,
        "Unreadable": QuantityError,
        "UnknownName": UnknownNameError,
        "MissingFeature": MissingFeatureError,
        "TooLarge": LimitError,
        "Damaged": DamagedDataError,
        "UnknownFormat": UnknownFormatError,
    }
)


def check_names(what: str, names: Iterable[object], known: Iterable[str]) -> None:
    """Raise for the first of `names` that is not `known`."""
    known = list(known)
    for name in names:
        if name not in known:
            raise UnknownNameError(_extension.unknown_name(what, str(name), known))

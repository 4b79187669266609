"""The objects that a user names: numbers, ranges of them, designations and names."""

import re
from collections.abc import Iterable

from orbitmill.core.designations import object_name
from orbitmill.core.errors import InputError

_MAX_RANGE = 2_000_000


def expand_selection(items: Iterable[str | int]) -> list[str] | None:
    """Each object once, in the tables' spelling; None, which selects all, if nothing is named."""
    names: list[str] = []
    for item in items:
        if span := re.fullmatch(r" *([0-9]{1,9}) *- *([0-9]{1,9}) *", str(item)):
            if not 0 <= int(span[2]) - int(span[1]) < _MAX_RANGE:
                raise InputError(f"the range {item!r} must rise, and by less than {_MAX_RANGE:,}")
            names += map(str, range(int(span[1]), int(span[2]) + 1))
        else:
            names.append(object_name(str(item)))
    return list(dict.fromkeys(names)) or None

"""Settings given on a command line, where every value arrives as text. The Snakefile imports this."""

import json
from typing import Any


def typed(value: Any) -> Any:
    """Text that spells a number or a truth value becomes one, at any depth."""
    if isinstance(value, dict):
        return {key: typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [typed(item) for item in value]
    try:
        parsed = json.loads(value.lower()) if isinstance(value, str) else value
    except ValueError:
        return value
    return parsed if isinstance(parsed, int | float) else value

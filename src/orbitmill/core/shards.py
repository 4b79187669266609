"""Fixed ranges of asteroid number, by which the workflow divides its work. The Snakefile imports this."""

from collections.abc import Sequence

from orbitmill.core.designations import is_number


def shard_names(first_number: int, last_number: int, size: int) -> list[str]:
    """Names such as "1-500", in order."""
    return [f"{low}-{min(low + size - 1, last_number)}" for low in range(first_number, last_number + 1, size)]


def numbers_of(shard: str) -> range:
    first, last = shard.split("-")
    return range(int(first), int(last) + 1)


def shard_of(name: str, shards: Sequence[str]) -> str:
    """An object's shard. The last also takes higher numbers, and the objects that have none."""
    first = numbers_of(shards[0])
    if not is_number(name) or int(name) < first.start:
        return shards[-1]
    return shards[min((int(name) - first.start) // len(first), len(shards) - 1)]

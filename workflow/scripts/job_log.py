"""Send a job's output to its log, and show the user why it failed."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from orbitmill import InputError


@contextmanager
def logged(path: str) -> Iterator[None]:
    with Path(path).open("w", encoding="utf-8") as log:
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield
        except Exception as error:
            traceback.print_exc(file=log)
            if isinstance(error, InputError | OSError):
                sys.exit(f"orbitmill: error: {error}")
            raise

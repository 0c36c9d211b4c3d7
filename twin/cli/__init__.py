"""The `twin` command: a thin layer over the public API."""

import os
import sys
from contextlib import suppress

from twin.cli.commands import app
from twin.parallel.collector import collect_seldom


def main() -> None:
    collect_seldom()
    _keep_stdout_for_the_answer()
    app(prog_name="twin")


def _keep_stdout_for_the_answer() -> None:
    """HiGHS now and then prints a line from C++ although told to be silent, which would spoil `--json`.

    So Python gets its own copy of standard output, and what libraries write to the original goes to standard error.
    """
    with suppress(OSError):
        sys.stdout = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors=sys.stdout.errors)
        os.dup2(2, 1)

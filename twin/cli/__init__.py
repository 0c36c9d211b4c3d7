"""The `twin` command: a thin layer over the public API."""

from twin.cli.commands import app
from twin.parallel.collector import collect_seldom


def main() -> None:
    collect_seldom()
    app(prog_name="twin")

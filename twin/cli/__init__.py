"""The `twin` command: a thin layer over the public API."""

from twin.cli.commands import app


def main() -> None:
    app(prog_name="twin")

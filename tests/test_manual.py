"""The manual's snippets run, its links lead somewhere, and it names every command, flag and public name."""

import re
import shlex
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import twin
from twin.cli.commands import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\n```output\n(.*?)^```$)?", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_snippets_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for language, code, shown in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for program, *arguments in filter(None, (shlex.split(line, comments=True) for line in code.splitlines())):
            assert program == "twin", "put commands that the tests cannot run in a console block"
            done = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert done.exit_code == 0, done.stderr
        assert not shown or shown.split() == done.stdout.split()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text()
    links = [page.parent / link for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", text)]
    paths = [ROOT / path for path in re.findall(r"`((?:twin|sim|optimizer|scenarios|tests|benchmarks)/[\w/.]*)`", text)]
    assert [target for target in links + paths if not target.exists()] == []


def test_every_command_and_flag_is_listed():
    text = (ROOT / "docs" / "commands.md").read_text()
    commands = typer.main.get_command(app).commands
    flags = {flag for command in commands.values() for option in command.params for flag in option.opts if "-" in flag}
    assert [name for name in [*commands, *flags] if f"`{name}`" not in text] == []


def test_every_public_name_is_listed():
    text = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in twin.__all__ if f"`{name}`" not in text] == []


def test_the_readme_leads_to_every_page():
    text = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text] == []

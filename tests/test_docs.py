import re
import shlex
from pathlib import Path

import pytest
import typer

from fsi_platform.cli.app import app
from tools.reference_docs import DOCS, reference_pages

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_reference_pages_are_current():
    behind = [page.name for page, text in reference_pages().items() if page.read_text(encoding="utf-8") != text]
    assert behind == [], "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_page_and_a_heading(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / Path(name or page.name)
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_every_command_and_flag_that_the_docs_show_exists():
    group = typer.main.get_command(app)
    commands = {name: group.get_command(None, name) for name in group.list_commands(None)}
    shown = [
        shlex.split(line, comments=True)
        for page in PAGES
        for line in re.findall(r"(?:^|`)fsi ([a-z][^`\n]*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    ]
    assert {name for name, *_ in shown} == set(commands)
    for name, *words in shown:
        command = commands[name]
        if hasattr(command, "get_command"):
            named = [word for word in words[:1] if word.islower() and word[0] != "-"] or command.list_commands(None)
            parameters = [one for index in named for one in command.get_command(None, index).params]
        else:
            parameters = command.params
        flags = {"--help", *(flag for parameter in parameters for flag in parameter.opts)}
        assert set(re.findall(r"--[a-z-]+", " ".join(words))) <= flags, name

"""Blocks fenced as `sh` or `python` are run in page order. Other fences are only shown."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from rainlab.registry import registry
from tests.commands import CHECKOUT, rainlab

PAGES = sorted([*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/**/*.md")])


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def name(page):
    return str(page.relative_to(CHECKOUT))


def run_shell(script):
    commands = [line for line in script.replace("\\\n", " ").splitlines() if line.strip()]
    if all(re.fullmatch(r"rainlab [^|<>$*;&]*", command) for command in commands):
        for command in commands:
            result = rainlab(*shlex.split(command, comments=True)[1:])
            assert result.code == 0, f"{command}\n{result.err}"
        return
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-ec", script], env=os.environ | path, capture_output=True)
    assert done.returncode == 0, f"{script}\n{done.stderr.decode()}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name)
@pytest.mark.slow
def test_the_commands_of_a_page_run(page, monkeypatch):
    # What a page registers must not outlive it.
    entries = {kind: dict(known) for kind, known in registry().entries.items()}
    monkeypatch.setattr(registry(), "entries", entries)
    namespace = {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, name(page), "exec"), namespace)
        else:
            run_shell(code)


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M) if anchor else []
            anchors = [re.sub(r"[^\w\- ]", "", h).lower().replace(" ", "-") for h in headings]
            if not linked.exists() or (anchor and anchor not in anchors):
                broken.append(f"{name(page)}: {target}#{anchor}")
    assert not broken


def test_every_component_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    names = [name for known in registry().entries.values() for name in known]
    assert [name for name in names if not re.search(rf"[`=]{name}\b", manual)] == []

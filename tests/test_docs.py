"""The manual's links lead somewhere, and the tutorial's commands print what it shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.deployment import Deployment, environment

ROOT = Path(__file__).parent.parent
DOCS = sorted((ROOT / "docs").rglob("*.md"))
README = ROOT / "README.md"
CODE_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def prose(page):
    return CODE_BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """Each link within the project, as a file and an anchor."""
    for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [README, *DOCS], ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), target


def test_the_readme_lists_every_page():
    assert {page.resolve() for page in DOCS} - {target for target, _ in links(README)} == set()


def test_pages_that_the_code_names_exist():
    sources = [path for folder in ("app", "benchmarks", "examples") for path in (ROOT / folder).rglob("*.py")]
    texts = [path.read_text(encoding="utf-8") for path in [*sources, ROOT / "docker-compose.yml"]]
    named = {name for text in texts for name in re.findall(r"docs/[\w/-]+\.md", text)}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


@pytest.mark.slow
def test_the_tutorial_runs_as_written(tmp_path):
    """From its second block on: the first installs the project, as `make test` has done."""
    text = (ROOT / "docs" / "getting-started" / "tutorial.md").read_text(encoding="utf-8")
    _, (_, serve), *blocks = CODE_BLOCK.findall(text)
    script = "".join(code for kind, code in blocks if kind == "sh")
    shown = [line for kind, code in blocks if kind == "text" for line in code.splitlines()]
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / ".venv" / "bin").mkdir(parents=True)
    (tmp_path / ".venv" / "bin" / "activate").write_text(
        f'PATH="{Path(sys.executable).parent}{os.pathsep}$PATH"'
    )

    with Deployment(tmp_path, data_dir=None) as deployment:
        deployment.start(*serve.split()[1:], popen={"cwd": tmp_path}).wait_for("serving at")
        variables = environment(url=deployment.url)
        command = ["bash", "-e", "-o", "pipefail", "-c", script]
        ran = subprocess.run(
            command, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=600
        )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    printed = iter(line.split() for line in ran.stdout.splitlines())
    assert shown
    for line in shown:
        assert line.split() in printed, f"{line}\nis not in its place in:\n{ran.stdout}"

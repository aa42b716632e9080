"""What installs and runs the project: the Makefile's check, a checkout on Windows, and the Compose file."""

import platform
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from auctionhouse.house.settings import Settings

ROOT = Path(__file__).parent.parent
CHECK = ROOT / ".ci" / "check_machine.py"
LINUX = {"system": "Linux", "machine": "x86_64", "libc_ver": ("glibc", "2.28")}
MAC = {"system": "Darwin", "machine": "arm64", "mac_ver": ("12.0", None, None)}


def refusal(monkeypatch, machine, python=(3, 11)):
    check = runpy.run_path(CHECK)
    with monkeypatch.context() as patch:
        for name, value in machine.items():
            patch.setattr(platform, name, lambda value=value: value)
        patch.setattr(sys, "version_info", python)
        return check["python_fault"]() or check["system_fault"]()


@pytest.mark.parametrize("machine", [LINUX, LINUX | {"machine": "aarch64"}, MAC])
def test_a_system_with_wheels_is_taken(monkeypatch, machine):
    assert refusal(monkeypatch, machine) is None


@pytest.mark.parametrize(
    ("machine", "words"),
    [
        (MAC | {"machine": "x86_64"}, "Intel Mac"),
        (MAC | {"mac_ver": ("11.7", None, None)}, "version of macOS"),
        (LINUX | {"machine": "ppc64le"}, "this processor"),
        (LINUX | {"libc_ver": ("", "")}, "C library"),
        (LINUX | {"libc_ver": ("glibc", "2.17")}, "C library"),
        ({"system": "Windows"}, "WSL"),
    ],
)
def test_any_other_is_told_why(monkeypatch, machine, words):
    assert words in refusal(monkeypatch, machine)


def test_the_check_and_the_package_take_the_same_pythons(monkeypatch):
    taken = [minor for minor in range(8, 20) if refusal(monkeypatch, LINUX, (3, minor)) is None]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["requires-python"] == f">=3.{taken[0]},<3.{taken[-1] + 1}"
    assert f"Python 3.{taken[0]} to 3.{taken[-1]}" in refusal(monkeypatch, LINUX, (3, 8))


@pytest.mark.skipif(shutil.which("git") is None, reason="git is not on the PATH")
def test_a_checkout_on_windows_has_the_same_bytes(tmp_path):
    names = ["docker/portable-cpu", ".ci/run", "app/auctionhouse/trust/verifier/verifier.html"]
    for name in [".gitattributes", *names]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    for arguments in (["init"], ["add", "."], ["checkout-index", "--all", "--prefix=windows/"]):
        command = ["git", "-c", "core.autocrlf=true", "--git-dir=.git", "--work-tree=.", *arguments]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    for name in names:
        assert b"\r" not in (tmp_path / "windows" / name).read_bytes()


def test_compose_passes_on_every_setting_and_the_guide_explains_it():
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
    settings = {name.upper() for name in Settings.model_fields}
    set_by_the_image = {"DATA_DIR", "HOST", "PORT"}
    wanted = {f"AUCTIONHOUSE_{name}" for name in settings - set_by_the_image}
    wanted |= {"SSL_CERT_FILE", "HTTPS_PROXY", "NO_PROXY"}
    for service in ("migrate", "api", "worker"):
        assert wanted - compose["services"][service]["environment"].keys() == set()
    guide = (ROOT / "docs" / "running" / "operations.md").read_text(encoding="utf-8")
    assert settings - set(re.findall(r"`(\w+)`", guide)) == set()

"""Runs each CppUTest case in a process of its own, so that a sanitizer's report has an owner."""

import subprocess

import pytest

from support.programs import BUILD

RUNNER = BUILD / "checked" / "unit-tests"


def cases():
    return sorted(subprocess.run([RUNNER, "-ln"], capture_output=True, text=True,
                                 check=True).stdout.split())


@pytest.mark.parametrize("case", cases())
def test_unit(case):
    group, name = case.split(".")
    result = subprocess.run([RUNNER, "-sg", group, "-sn", name], capture_output=True, text=True,
                            errors="replace")
    assert result.returncode == 0 and " 1 ran," in result.stdout, result.stdout + result.stderr

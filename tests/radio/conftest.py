"""Fixtures of the radio tests: one guest for the whole run, reset after each test."""

import pytest

from radio.lab import Lab


@pytest.fixture(scope="session")
def booted_lab():
    with Lab() as lab:
        yield lab


@pytest.fixture
def lab(booted_lab):
    yield booted_lab
    for daemon in booted_lab.guest.daemons:  # pytest shows this if the test has failed
        print(f"--- {daemon.name} ---\n{daemon.log()[-8000:]}")
    booted_lab.reset()


@pytest.fixture
def station(lab):
    return lab.station()


@pytest.fixture
def bss(lab):
    """An open BSS whose configuration says nothing of Interworking."""
    return lab.access_point().bss

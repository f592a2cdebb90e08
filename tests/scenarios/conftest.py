"""Fixtures of the scenarios."""

import contextlib

import pytest

from support.agent import Agent
from support.hub import Hub
from support.pki import Identity
from support.programs import RELEASE
from support.web import Web


@pytest.fixture
def agent():
    """Not yet started. At the end it must stop cleanly, with no report from a sanitizer."""
    agent = Agent()
    yield agent
    agent.close()


@pytest.fixture
def plain_agent():
    """Without sanitizers, which distort memory figures and do not mix with libfaketime."""
    agent = Agent(RELEASE)
    yield agent
    agent.close()


@pytest.fixture(scope="session")
def authority(tmp_path_factory):
    return Identity(tmp_path_factory.mktemp("pki"))


@pytest.fixture(scope="session")
def stranger(tmp_path_factory):
    """Has the authority's name, but not its key."""
    return Identity(tmp_path_factory.mktemp("pki"))


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """A web server's certificate."""
    return Identity(tmp_path_factory.mktemp("pki"), "Site", extensions=[
        "subjectAltName=DNS:localhost,DNS:*.example.org,IP:10.0.0.1"])


@pytest.fixture
def web(site):
    with Web(site) as web:
        yield web


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def new_agent(stack):
    return lambda: stack.enter_context(contextlib.closing(Agent()))


@pytest.fixture
def new_hub(stack):
    return lambda *host: stack.enter_context(contextlib.closing(Hub(*host)))


@pytest.fixture
def hub(new_hub):
    """Not yet started."""
    return new_hub()

"""Tests are filed by their evidence: archival, independent, simulated and regression. The rest are behaviour."""

import pytest
from hypothesis import settings

import orbitdeck
from tests.espod_world import Desk
from tests.support import Workbench

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def landsat(tmp_path_factory):
    """The folder that the Landsat demo leaves. Tests do not change it."""
    folder = tmp_path_factory.mktemp("landsat")
    orbitdeck.demo("landsat", out=folder)
    return folder


@pytest.fixture
def bench(landsat, tmp_path):
    return Workbench(landsat, tmp_path)


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture(scope="session")
def espod_radar(tmp_path_factory):
    """The folder that the espod-radar demo leaves. Tests do not change it."""
    folder = tmp_path_factory.mktemp("espod-radar")
    orbitdeck.demo("espod-radar", out=folder)
    return folder


@pytest.fixture(scope="session")
def satrack(tmp_path_factory):
    """The folder that the satrack demo leaves. Tests do not change it."""
    folder = tmp_path_factory.mktemp("satrack")
    orbitdeck.demo("satrack", out=folder)
    return folder


@pytest.fixture(scope="session")
def navpac(tmp_path_factory):
    """The folder that the navpac demo leaves. Tests do not change it."""
    folder = tmp_path_factory.mktemp("navpac")
    orbitdeck.demo("navpac", out=folder, report=False)
    return folder


@pytest.fixture(scope="session")
def fiducial(tmp_path_factory):
    """The folder that the dipop demo leaves. Tests do not change it."""
    folder = tmp_path_factory.mktemp("dipop")
    orbitdeck.demo("dipop", out=folder, report=False)
    return folder

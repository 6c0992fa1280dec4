import pytest

from tests.gpforce.starts import families


@pytest.fixture(autouse=True)
def _without_figures(no_figures):
    """The shared run still draws its own."""


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """A run that is capped at 200 budgets."""
    return families.evolve_here(out=tmp_path_factory.mktemp("starts") / "funnel")

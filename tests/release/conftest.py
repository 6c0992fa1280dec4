import pytest


@pytest.fixture(autouse=True)
def _without_figures(no_figures):
    """The commands that these tests start still draw theirs."""

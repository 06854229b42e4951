import pytest

from tests.onboard.store.site import Site


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)

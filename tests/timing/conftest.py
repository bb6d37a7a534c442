from types import SimpleNamespace

import pytest

from edapart.runtime.programs import OPENSTA


@pytest.fixture
def without_opensta(monkeypatch):
    """edapart finds no OpenSTA, while the tests' own calls of it still work."""
    monkeypatch.setattr("edapart.formats.timing.OPENSTA", SimpleNamespace(find=lambda: None))


@pytest.fixture(params=["OpenSTA", "Liberty"])
def timer(request):
    if request.param != "OpenSTA":
        request.getfixturevalue("without_opensta")
    elif not OPENSTA.find():
        pytest.skip("OpenSTA is not installed")
    return request.param

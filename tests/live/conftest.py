import pytest
from rigs import Bench, build_drivers


@pytest.fixture(scope="session")
def drivers(tmp_path_factory):
    return build_drivers(tmp_path_factory.mktemp("drivers"))


@pytest.fixture
def bench(tmp_path, drivers, monkeypatch):
    bench = Bench(tmp_path, drivers)
    for name, value in bench.environment.items():
        monkeypatch.setenv(name, value)
    return bench

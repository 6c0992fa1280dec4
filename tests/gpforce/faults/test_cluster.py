"""A real Dask scheduler and real workers, on loopback."""

import contextlib
import json
import socket
import sys

import pytest

import gpforce
from tests.command_server import forked
from tests.gpforce.faults.running import are_gone, evolved, size_of, wait_for
from tests.gpforce.small import GENERAL, OWN, PAPER, STUDY, flags, write_family

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    file = tmp_path_factory.mktemp("cluster") / "scheduler.json"
    options = "--host", "127.0.0.1", "--port", 0, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with forked("scheduler", *options, "--scheduler-file", file, module="dask"):
        wait_for(lambda: size_of(file))
        yield json.loads(file.read_text())["address"]


@contextlib.contextmanager
def worker_of(address, folder):
    """It finds the packages in that folder first."""
    options = "--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--no-dashboard"
    with distributed.Client(address, set_as_default=False) as client:
        before = set(client.nthreads())
        with forked("worker", address, *options, module="dask", cwd=folder) as worker:
            wait_for(lambda: set(client.nthreads()) - before)
            yield worker
        wait_for(lambda: set(client.nthreads()) <= before)


def test_a_cluster_gives_the_local_results_even_when_a_worker_dies(run_gpforce, tmp_path, address):
    with worker_of(address, tmp_path):
        for settings in (PAPER, GENERAL):
            assert gpforce.evolve(**settings, scheduler=address) == gpforce.evolve(**settings)
        with distributed.Client(address, set_as_default=False) as client:
            assert gpforce.evolve(**GENERAL, executor=client) == gpforce.evolve(**GENERAL)
        done = run_gpforce("benchmark", "kpso", "de", *flags(STUDY), "--scheduler", address, "--json")
        assert (
            json.loads(done.stdout)["summary"] == gpforce.benchmark("kpso", "de", settings=STUDY).as_dict()["summary"]
        )

        gpforce.evolve(**OWN, problem=write_family(tmp_path), out=tmp_path / "calm")
        (tmp_path / "doomed").mkdir()
        (tmp_path / "doomed/doom").touch()
        mischief = "os.path.exists('doom') and os.kill(os.getpid(), 9); x[0] > 3.9 and logging.warning('from afar')"
        arguments = "evolve", "--problem", write_family(tmp_path, mischief), *flags(OWN), "--out", tmp_path / "rough"
        with worker_of(address, tmp_path / "doomed") as doomed, forked(*arguments, "--scheduler", address) as run:
            wait_for((tmp_path / "rough").exists)
            (tmp_path / "family.py").unlink()  # So the workers can only have it from the run itself.
            errors = run.communicate()[1]
            assert (run.returncode, are_gone([doomed])) == (0, True), errors
    assert evolved(tmp_path / "rough") == evolved(tmp_path / "calm")
    assert "from afar" in (tmp_path / "rough/run.log").read_text()


def test_a_worker_with_another_version_is_named(run_gpforce, tmp_path, address):
    (tmp_path / "deap-0.1.dist-info").mkdir()
    (tmp_path / "deap-0.1.dist-info/METADATA").write_text("Name: deap\nVersion: 0.1\n")
    (tmp_path / "home").mkdir()
    with worker_of(address, tmp_path):
        errors = run_gpforce("evolve", "--scheduler", address, code=2, cwd=tmp_path / "home").stderr
    assert "has other versions: deap 0.1" in errors


def test_a_users_optimizer_runs_on_a_cluster_whose_rivals_are_checked(tmp_path, address):
    pytest.importorskip("cma")
    (tmp_path / "cma-0.1.dist-info").mkdir()
    (tmp_path / "cma-0.1.dist-info/METADATA").write_text("Name: cma\nVersion: 0.1\n")

    def optimize(fun, bounds, max_evals, rng):
        fun(rng.random(len(bounds)))

    with worker_of(address, tmp_path):
        rows = gpforce.benchmark(optimize, settings=STUDY, scheduler=address).rows
        with pytest.raises(gpforce.InputError, match=r"has other versions: cma 0\.1"):
            gpforce.benchmark("cma", settings=STUDY, scheduler=address)
    assert rows == gpforce.benchmark(optimize, settings=STUDY, workers=1).rows


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a port that is bound but not listening may not refuse")
def test_an_unreachable_scheduler_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("gpforce.parallel.cluster._CONNECT_SECONDS", 0.1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(gpforce.InputError, match=f"cannot reach a Dask scheduler at {address}"):
            gpforce.evolve(scheduler=address, out=tmp_path / "run")
    assert not list(tmp_path.iterdir())

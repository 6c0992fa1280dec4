"""Machines unlike the one that gpforce was written on."""

import errno
import os
import subprocess
import sys

import pytest
from numba.core.caching import IndexDataCacheFile

import gpforce
from gpforce.storage.text import read_text
from pso_core.engine.runtime.compiling import _LabelledFiles
from tests.gpforce.small import PAPER


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, caplog, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    assert gpforce.evolve(**PAPER | {"generations": 1}, out=tmp_path / "run", workers=1).is_complete
    assert "has no locks" in caplog.text


def test_a_pipe_that_is_not_utf8_gets_plain_text(tmp_path):
    (tmp_path / "a.toml").write_text('name = "Łódź − ² 力"\nformula = "x_s − x"', encoding="utf-8")
    command = [sys.executable, "-m", "gpforce", "show", "a.toml"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)
    assert "ódz - ² \\u529b" in done.stdout.decode("cp1252")
    assert b"?" not in done.stdout


def test_the_engine_runs_although_numba_is_switched_off():
    script = "import gpforce; assert gpforce.minimize(lambda x: x @ x, [(-1, 1)] * 2, rng=1).fun < 1e-9"
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)


def test_a_full_disk_leaves_no_stale_engine_in_use(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    _LabelledFiles(str(tmp_path), "kernel", "old source").save("old key", "old code")
    edited = _LabelledFiles(str(tmp_path), "kernel", "new source")
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    with pytest.raises(OSError, match="No space"):
        edited.save("new key", "new code")
    assert edited.load("new key") is None


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n# to do\r\n", "is empty, apart from comments"),
        ('name = "東京の表"\nformula = "x_s - x"'.encode("cp932"), "not UTF-8"),
        ('name = "電力"\nformula = 「x_s - x」'.encode("cp932"), "not UTF-8"),
        ("x_s － x".encode("cp932"), "not UTF-8"),
        ("formula = “x_s - x”".encode("cp1252"), "straight quotes"),
    ],
)
def test_a_force_file_is_refused_for_its_true_cause(tmp_path, content, cause):
    (tmp_path / "force.toml").write_bytes(content)
    with pytest.raises(gpforce.InputError, match=cause) as caught:
        gpforce.load_force(tmp_path / "force.toml")
    assert ("quotes" in str(caught.value)) == ("quotes" in cause)


@pytest.mark.parametrize("text", ["x", "Größe;€\n1;2\n", "名前,x\n1,2\n", "“x” – y"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_opens_in_any_usual_encoding(tmp_path, text, encoding):
    (tmp_path / "file").write_bytes(saved := text.encode(encoding, "replace"))
    assert read_text(tmp_path / "file") == saved.decode(encoding)

"""The kernel cache, tried on a small package of its own."""

import importlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import platformdirs
import pytest

from epi_engine.compiled import cache_folders, digest, jit

FILES = {
    "__init__.py": "",
    "named.py": "UNITS = 1\n",
    "dotted.py": "TENS = 1\n",
    "far/__init__.py": "",
    "far/inner.py": (
        "from epi_engine.compiled.jit import helper\n@helper\ndef hundreds():\n    return 1\n"
    ),
    "outer.py": (
        "from epi_engine.compiled.jit import helper\nfrom sample.far.inner import hundreds\n"
        "@helper\ndef large():\n    return 100 * hundreds()\n"
    ),
    "emitting.py": "def one(context, kind):\n    return context.get_constant(kind, 1)\n",
    "instruction.py": (
        "from numba import extending, int64\nfrom sample.emitting import one\n"
        "@extending.intrinsic\ndef unit(_):\n"
        "    return int64(), lambda context, *_: one(context, int64)\n"
    ),
    "other.py": (
        "from epi_engine.compiled.jit import kernel\nfrom sample.instruction import unit\n"
        "@kernel\ndef half(number):\n    return unit() * number / 2\n"
    ),
    "main.py": (
        "from epi_engine.compiled.jit import kernel\nfrom sample import dotted\n"
        "from sample.named import UNITS\nfrom sample.outer import large\n"
        "@kernel\ndef total():\n    return large() + 10 * dotted.TENS + UNITS\n"
    ),
}


def forget_sample():
    for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
        del sys.modules[name]
    jit._cache_folder.cache_clear()
    digest._read.cache_clear()
    cache_folders.remove_unused_folders.cache_clear()


def start_afresh():
    """The kernel's answer as a new process would get it, and whether it came from the cache."""
    forget_sample()
    total = importlib.import_module("sample.main").total
    return total(), bool(total.stats.cache_hits)


@pytest.fixture(autouse=True)
def sample(tmp_path, monkeypatch):
    (tmp_path / "sample/far").mkdir(parents=True)
    for name, text in FILES.items():
        (tmp_path / "sample" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    yield tmp_path / "sample"
    forget_sample()


@pytest.fixture
def only_the_temporary_folder(tmp_path, monkeypatch):
    """Nobody, however privileged, can make a folder inside a file."""
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda _: tmp_path / "file/cache")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_an_unchanged_kernel_comes_from_the_cache():
    assert [start_afresh(), start_afresh()] == [(111, False), (111, True)]


@pytest.mark.parametrize(
    ("file", "answer"), [("named.py", 112), ("dotted.py", 121), ("far/inner.py", 211)]
)
def test_a_changed_helper_or_constant_is_never_stale(sample, file, answer):
    assert start_afresh() == (111, False)
    (sample / file).write_text(FILES[file].replace("1", "2"))
    assert start_afresh() == (answer, False)


def test_it_runs_when_no_folder_is_writable(only_the_temporary_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "file"))
    assert [start_afresh(), start_afresh()] == [(111, False)] * 2


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs file owners")
def test_the_temporary_folder_is_used_only_while_it_is_private(only_the_temporary_folder, tmp_path):
    assert [start_afresh(), start_afresh()] == [(111, False), (111, True)]
    (tmp_path / f"epi-tui-{os.getuid()}").chmod(0o777)
    assert start_afresh() == (111, False)


def cached_files(tmp_path):
    return sorted(file for file in (tmp_path / "cache").rglob("*") if file.is_file())


def half_afresh(*numbers):
    forget_sample()
    half = importlib.import_module("sample.other").half
    return [half(number) for number in numbers], half.stats.cache_hits.total()


def test_what_an_intrinsic_calls_is_never_stale(sample):
    assert half_afresh(3) == ([1.5], 0)
    (sample / "emitting.py").write_text(FILES["emitting.py"].replace("1", "2"))
    assert half_afresh(3) == ([3.0], 0)


def test_only_files_that_reach_a_kernel_are_in_its_digest(monkeypatch):
    read = []
    forget_sample()
    monkeypatch.setattr(Path, "read_bytes", lambda file: read.append(file.name) or b"")
    importlib.import_module("sample.main")
    assert sorted(read) == ["inner.py", "jit.py", "main.py", "outer.py"]


DAMAGE = {
    "empty": lambda content: b"",
    "cut in half": lambda content: content[: len(content) // 2],
    "last byte lost": lambda content: content[:-1],
    "a block of zeros": lambda content: content[:-900] + bytes(200) + content[-700:],
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_costs_one_compilation(tmp_path, damage):
    start_afresh()
    for file in cached_files(tmp_path):
        file.write_bytes(damage(file.read_bytes()))
    assert [start_afresh(), start_afresh()] == [(111, False), (111, True)]


def test_a_full_disk_costs_a_compilation_and_leaves_nothing(tmp_path):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        answer = start_afresh()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert answer == (111, False)
    assert cached_files(tmp_path) == []


def test_writers_that_do_not_see_each_other_never_mix_their_kernels(tmp_path):
    """Each finds the cache empty, and their files then land in any order."""
    half_afresh(3)
    first_writer = {file: file.read_bytes() for file in cached_files(tmp_path)}
    shutil.rmtree(tmp_path / "cache")
    half_afresh(0.5)
    for file, content in first_writer.items():
        file.write_bytes(content)
        assert half_afresh(0.5) == ([0.25], 1)
    assert half_afresh(3, 0.5) == ([1.5, 0.25], 2)


def test_processors_that_share_a_folder_share_no_file(tmp_path):
    start_afresh()
    ours = {file: file.read_bytes() for file in cached_files(tmp_path)}
    program = "from sample.main import total; print(total(), len(total.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    printed = subprocess.check_output(
        [sys.executable, "-B", "-c", program], cwd=tmp_path, env=environment
    )
    assert printed.split() == [b"111", b"0"]
    assert {file: file.read_bytes() for file in ours} == ours
    assert start_afresh() == (111, True)


def last_used(folder, days_ago):
    moment = time.time() - days_ago * 86400
    for path in (*folder.rglob("*"), folder):
        os.utime(path, (moment, moment))


def test_only_folders_that_nobody_has_used_for_weeks_are_removed(tmp_path):
    root = tmp_path / "cache/epi-tui"
    half_afresh(3)
    [in_use] = root.iterdir()
    last_used(in_use, 400)
    assert half_afresh(3) == ([1.5], 1)

    ages = {f"old-{'a' * 16}": 60, f"recent-{'b' * 16}": 20, f"read-{'c' * 16}": 60, "notes": 400}
    for name, days in ages.items():
        (root / name / "inner").mkdir(parents=True)
        (root / name / "inner/kernel.nbc").touch()
        last_used(root / name, days)
    # Version 1.0.0 leaves no trace of its use but the time at which a file was read.
    os.utime(root / f"read-{'c' * 16}/inner/kernel.nbc", (time.time(), 0))

    start_afresh()
    left = sorted(folder.name.partition("-")[0] for folder in root.iterdir())
    assert left == ["main", "notes", "other", "read", "recent"]


def test_a_folder_that_vanishes_is_made_again(tmp_path):
    total = importlib.import_module("sample.main").total
    shutil.rmtree(tmp_path / "cache")
    assert total() == 111
    assert start_afresh() == (111, True)


def test_loading_a_kernel_does_not_import_the_compiler(tmp_path):
    start_afresh()
    program = (
        "import sys, sample.main; print(sample.main.total(), 'numba.np.linalg' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"111", b"False"]

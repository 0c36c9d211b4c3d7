import errno
import json
import os
import shutil
import sys
import tempfile
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest

import twin
from scenarios.common.errors import InputError
from twin.results import folder as saving

OLD = {"result.json": b"old", "orders.csv": b"old", "gone.csv": b"old", "figures/map.svg": b"old"}
NEW = {"result.json": b"new", "orders.csv": b"new" * 1000, "figures/map.svg": b"new"}
NOBODY = 65534
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and permissions")


@pytest.fixture
def save():
    """Saves given files in place of a result's, which take a second to draw."""

    def save(files, folder):
        saving.save_files(files, folder)
        return folder

    return save


def contents(folder, hidden=True):
    files = (path for path in folder.rglob("*") if path.is_file() and (hidden or not path.name.startswith(".")))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_an_earlier_result_is_replaced_and_the_users_work_is_kept(save, tmp_path):
    save(OLD, tmp_path)
    (tmp_path / "notes.txt").write_bytes(b"mine")
    (tmp_path / "orders.csv").write_bytes(b"edited")
    save(NEW, tmp_path)
    assert contents(tmp_path, hidden=False) == NEW | {"notes.txt": b"mine", "orders (edited).csv": b"edited"}


def test_a_users_file_is_not_replaced_by_a_new_one_of_its_name(save, tmp_path):
    save(NEW, tmp_path)
    (tmp_path / "gone.csv").write_bytes(b"mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="not part of an earlier result"):
        save(OLD, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("out", ["case", "case.xlsx", "case/demand.csv", "link", ".", "thesis", "thesis/a.xlsx"])
@pytest.mark.parametrize("case", ["case", "case.xlsx"])
def test_never_over_input_or_an_unrelated_place(tmp_path, case, out):
    twin.save_case("tiny", tmp_path / "case")
    twin.save_case("tiny", tmp_path / "case.xlsx")
    (tmp_path / "link").symlink_to(tmp_path / "case")
    (tmp_path / "thesis").mkdir()
    for name in ("result.json", "a.xlsx"):
        (tmp_path / "thesis" / name).write_text("{}")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="choose another place"):
        twin.plan(tmp_path / case, out=tmp_path / out)
    assert contents(tmp_path) == before


def test_never_over_the_plan_that_is_read(tmp_path):
    twin.plan("tiny", out=tmp_path)
    for plan in (tmp_path, tmp_path / "plan.json"):
        with pytest.raises(InputError, match="which this run reads"):
            twin.simulate("tiny", plan, out=tmp_path)


def test_a_list_of_files_cannot_point_outside_its_folder(save, tmp_path):
    (tmp_path / "mine.csv").write_bytes(b"old")
    out = save(OLD, tmp_path / "out")
    listed = json.loads((out / saving.MANIFEST).read_text())
    listed["files"] |= dict.fromkeys(["../mine.csv", str(tmp_path / "mine.csv")], listed["files"]["gone.csv"])
    (out / saving.MANIFEST).write_text(json.dumps(listed))
    save(NEW, out)
    assert (tmp_path / "mine.csv").read_bytes() == b"old"


@pytest.mark.parametrize("earlier", [OLD, {}], ids=["over a result", "in a new folder"])
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()], ids=repr)
@pytest.mark.parametrize("call", [(os, "fsync"), (Path, "rename")], ids=["writing", "moving"])
def test_a_failure_at_any_step_leaves_what_was_there(save, tmp_path, monkeypatch, earlier, failure, call):
    out, real = tmp_path / "out", getattr(*call)
    if earlier:
        save(earlier, out)
    for step in count():
        calls = count()

        def failing(*arguments, calls=calls, step=step):
            if next(calls) == step:
                raise failure
            return real(*arguments)

        monkeypatch.setattr(*call, failing)
        try:
            save(NEW, out)
            break
        except (InputError, KeyboardInterrupt) as error:
            assert error is failure or "No space left on device" in str(error)
            assert contents(tmp_path, hidden=False) == {f"out/{name}": data for name, data in earlier.items()}
    assert step > 0
    assert contents(out, hidden=False) == NEW


def test_a_kill_at_any_step_never_leaves_a_mixture_under_a_result_file(save, tmp_path, monkeypatch):
    out, rename, moments = save(OLD, tmp_path / "out"), Path.rename, []

    def watched(source, target):
        moments.append(shutil.copytree(out, tmp_path / str(len(moments))))
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", watched)
        save(NEW, out)
    assert len(moments) == len(OLD) + len(NEW)
    for left in moments:
        assert not (left / "result.json").exists() or shown(left) == OLD
        assert shown(save(NEW, left)) == NEW


def shown(folder):
    return {name: data for name, data in contents(folder).items() if not name.startswith(".")}


@posix
def test_a_write_that_the_system_cuts_off(save, tmp_path):
    import resource

    save(OLD, tmp_path)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(InputError, match="cannot be written: File too large"):
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
            save(NEW, tmp_path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before


@contextmanager
def without_privileges():
    """Root may write anywhere."""
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


@posix
@pytest.mark.parametrize("below", ["", "new/deeper", "new.xlsx"])
def test_an_unwritable_folder_is_refused_before_the_run(save, below):
    with tempfile.TemporaryDirectory() as name:  # others may not even enter tmp_path
        out = save(OLD, Path(name))
        before = contents(out)
        out.chmod(0o555)
        with pytest.raises(InputError, match="cannot be written: Permission denied"), without_privileges():
            saving.check_writable(out / below)
        assert contents(out) == before

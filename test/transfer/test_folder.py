import hashlib
import os
import shutil

import pytest

from secure_planner import InputError
from secure_planner.results.transfer import FileState
from secure_planner.transfer.folder import Folder
from secure_planner.transfer.wire import Manifest


def stored(ground, name, content=b"secret"):
    folder = Folder(ground)
    download = folder.begin(Manifest(len(content), hashlib.sha256(content).digest(), name))
    if not download.is_whole:
        download.write(0, content)
        download = folder.finish(download)
    folder.close()
    assert download.path.read_bytes() == content
    return download.path


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        (b"../up", "_._up"),
        (b"/etc/absolute", "_etc_absolute"),
        (b"..", "_."),
        (b".", "_"),
        (b".bashrc", "_bashrc"),
        (b"a\\b\0c\n\x1b[2J", "a_b_c__[2J"),
        (b"\xff\xfe", "__"),
        ("gpj\u202e.exe".encode(), "gpj_.exe"),
        ("levé 测量.tif".encode(), "levé 测量.tif"),
        (b"n" * 230, "n" * 230),
    ],
)
def test_a_name_stays_a_name(tmp_path, ground, name, kept):
    assert stored(ground, name) == ground / kept
    assert sorted(tmp_path.rglob("*")) == [ground, ground / kept]
    assert (ground / kept).stat().st_mode & 0o177 == 0


@pytest.mark.parametrize("taken", ["a.tar.gz", "a.tar.gz.part", ".a.tar.gz.part.id"])
@pytest.mark.parametrize("kind", ["file", "link", "dangling", "hard link", "pipe"])
def test_nothing_is_replaced_or_followed(tmp_path, ground, taken, kind):
    ground.mkdir()
    (outside := tmp_path / "outside").write_bytes(b"theirs")
    {
        "file": lambda path: path.write_bytes(b"theirs"),
        "link": lambda path: path.symlink_to(outside),
        "dangling": lambda path: path.symlink_to(tmp_path / "nowhere"),
        "hard link": lambda path: os.link(outside, path),
        "pipe": os.mkfifo,
    }[kind](ground / taken)
    before = (ground / taken).lstat()
    assert stored(ground, b"a.tar.gz").name == ("a-2.tar.gz" if taken == "a.tar.gz" else "a.tar.gz")
    assert (outside.read_bytes(), (tmp_path / "nowhere").exists()) == (b"theirs", False)
    if not taken.startswith("."):  # The marks are ours
        after = (ground / taken).lstat()
        assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_a_link_put_in_place_of_the_beginning_is_not_followed(rig, tmp_path):
    (rig := rig()).fly_until(100_000)
    (unfinished := rig.ground / "survey.tif.part").rename(outside := tmp_path / "outside")
    unfinished.symlink_to(outside)
    size = outside.stat().st_size
    assert "cannot write" in rig.fly().message
    rig.take_off()
    assert rig.fly().state is FileState.DELIVERED
    assert outside.stat().st_size == size


def test_a_file_that_is_there_already_is_delivered_at_once_and_not_stored_twice(rig):
    rig().fly()
    progress = (again := rig()).fly()
    assert (progress.state, progress.resumed_bytes) == (FileState.DELIVERED, 1_000_000)
    assert [path.name for path in again.ground.iterdir()] == ["survey.tif"]


def test_two_files_of_one_name_each_resume_their_own_beginning(rig, ground):
    for seed in (1, 2):
        rig(seed=seed).fly_until(100_000 * seed)
    for seed, name in ((2, "survey.tif"), (1, "survey-2.tif")):
        assert (last := rig(seed=seed)).fly().resumed_bytes >= 100_000 * seed
        assert (ground / name).read_bytes() == last.file.read_bytes()
    assert len(list(ground.iterdir())) == 2


def test_a_beginning_is_resumed_though_an_earlier_name_has_come_free(rig, ground):
    rig(1000, seed=1).fly()
    rig(seed=2).fly_until(100_000)
    (ground / "survey.tif").unlink()
    assert rig(seed=2).fly().resumed_bytes >= 100_000
    assert [path.name for path in ground.iterdir()] == ["survey.tif"]


def test_a_beginning_that_was_damaged_on_the_disk_is_an_error_and_then_sent_again(rig):
    (rig := rig()).fly_until(100_000)
    with (rig.ground / "survey.tif.part").open("r+b") as file:
        file.write(bytes(4096))
    progress = rig.fly()
    assert (progress.delivered_bytes, "SHA-256" in progress.message) == (0, True)
    assert list(rig.ground.iterdir()) == []
    rig.take_off()
    assert rig.fly().state is FileState.DELIVERED


def test_a_file_over_the_limit_is_refused_at_both_ends(rig):
    (rig := rig()).restart_station(most_bytes=999_999)
    assert "--max-gigabytes" in rig.fly().message
    assert ("limit" in rig.news[0], list(rig.ground.iterdir())) == (True, [])


def test_a_disk_that_is_too_full_is_refused_at_both_ends(rig, monkeypatch):
    usage = shutil.disk_usage("/")._replace(free=5000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "disk is full" in (rig := rig()).fly().message
    assert "5,000 free" in rig.news[0]


def test_a_disk_that_fills_keeps_the_beginning_for_the_next_flight(rig, full_disk):
    rig = rig()
    with full_disk(after_bytes=300_000):
        progress = rig.fly()
    assert (progress.state, "disk is full" in progress.message) == (FileState.FAILED, True)
    assert "cannot write" in rig.news[-1]
    rig.take_off()
    assert (rig.fly().state, rig.progress.resumed_bytes) == (FileState.DELIVERED, 300_000)


def test_two_ground_stations_cannot_share_a_folder(rig, ground):
    rig(0)
    with pytest.raises(InputError, match="another ground station"):
        Folder(ground)

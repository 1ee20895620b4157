"""Scheduled backups, and how many of them are kept."""

import signal
import time

import pytest
from conftest import Server, attempt, eventually, refusal

import dimd


def names_in(folder):
    return sorted(path.name for path in folder.glob("????-*Z"))


def test_the_newest_are_kept_and_each_restores(server, client, tmp_path):
    folder = tmp_path / "b" / "scheduled"
    old = ["2001-01-01T00-00-00Z", "2002-01-01T00-00-00Z"]
    for name in (*old, "2999-01-01T00-00-00Z", "mine", "unfinished/half"):
        (folder / name).mkdir(parents=True)
    flags = ("--backup-dir", tmp_path / "b", "--backup-every", "1s", "--backup-keep", "2")
    server.restart(*flags, "--audit-log", tmp_path / "audit")
    time.sleep(1.5)
    assert names_in(folder)[:-1] == old, "a server without graphs takes none"

    graph = client.create("g")
    graph.apply([dimd.put_edge("ann", "bo")])
    eventually(lambda: (tmp_path / "audit").read_text().count("backup_deleted") >= 3)
    assert "belongs to the scheduled backups" in attempt("backup", "scheduled/mine").stderr
    assert "another server" in refusal("--data-dir", tmp_path / "other", *flags)
    digest = graph.digest()
    server.restart(how=signal.SIGTERM)
    *kept, future = names_in(folder)
    assert (len(kept), future[:4], (folder / "mine").exists()) == (2, "2999", True)
    for name in kept:
        restored = Server(tmp_path / name)
        restored.start("--restore-from", folder / name)
        try:
            assert dimd.Client(restored.address).graph("g").digest() == digest
        finally:
            restored.stop()


def test_a_restart_neither_repeats_a_backup_nor_puts_one_off(server, client, tmp_path):
    folder = tmp_path / "b" / "scheduled"
    (tmp_path / "dimd.toml").write_text('backup-every = "1d"\n')
    flags = ("--config", tmp_path / "dimd.toml", "--backup-dir", tmp_path / "b")
    client.create("g")
    server.restart(*flags)
    eventually(lambda: names_in(folder))
    (first,) = names_in(folder)
    server.restart(*flags)
    time.sleep(1.5)
    assert names_in(folder) == [first]
    yesterday = time.strftime("%Y-%m-%dT%H-%M-%SZ", time.gmtime(time.time() - 86400))
    (folder / first).rename(folder / yesterday)
    server.restart(*flags)
    eventually(lambda: len(names_in(folder)) == 2)


def test_a_backup_that_fails_deletes_none_and_shows_in_the_metrics(server, client, tmp_path):
    folder = tmp_path / "b" / "scheduled"
    (folder / "2001-01-01T00-00-00Z").mkdir(parents=True)
    # A file that has the name of a backup is in the way of that backup.
    now = time.time()
    for second in range(-1, 120):
        (folder / time.strftime("%Y-%m-%dT%H-%M-%SZ", time.gmtime(now + second))).touch()
    client.create("g")
    flags = ("--backup-dir", tmp_path / "b", "--backup-every", "1s", "--backup-keep", "1")
    server.restart(*flags, "--metrics-listen", "127.0.0.1:0")
    eventually(lambda: server.scrape()["dimd_backup_failures_total"] >= 2)
    assert server.scrape()["dimd_backup_overdue_seconds"] > 86400
    assert names_in(folder)[0] == "2001-01-01T00-00-00Z"


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--backup-every 1h", "requires --backup-dir"),
        ("--backup-dir b --backup-keep 3", "requires --backup-every"),
        ("--backup-dir b --backup-every 60", "not a whole number with s, m, h"),
        ("--backup-dir b --backup-every 0h", "from 1s"),
        ("--backup-dir b --backup-every 1h --backup-keep 0", "from 1 to"),
        ("--backup-dir data/b --backup-every 1h", "inside the data folder"),
    ],
)
def test_wrong_settings_stop_the_start(flags, complaint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert complaint in refusal("--data-dir", "data", *flags.split())

"""The audit log of administrative calls."""

import shlex
import signal

import pytest
from conftest import attempt_as, eventually, refusal, run

import dimd

ADMIN, WRITER = "admin-0123456789abcdef", "writer-0123456789abcdef"


def lines_of(path):
    lines = path.read_text().splitlines()
    return [dict(pair.split("=", 1) for pair in shlex.split(line)) for line in lines]


def test_it_says_who_did_what_and_how_that_ended(server, tmp_path):
    log, tokens = tmp_path / "audit", tmp_path / "tokens"
    tokens.write_text(f"{ADMIN} admin:* name=ops\n{WRITER} write:*\n")
    server.restart("--audit-log", log, "--token-file", tokens, "--backup-dir", tmp_path / "b")
    graph = dimd.Client(token=ADMIN).create("g")
    graph.apply([dimd.put_edge("ann", "bo")])
    graph.seeds()
    assert attempt_as(WRITER, "purge").returncode == 1
    assert attempt_as(ADMIN, "backup", "nightly").returncode == 0
    forgery = 'x" code="OK"\ntime=0 event=call_ended'
    with pytest.raises(dimd.Error, match="INVALID_ARGUMENT"):
        dimd.Client(token=ADMIN).create(forgery)
    graph.drop()
    server.process.send_signal(signal.SIGHUP)
    eventually(lambda: "reloaded" in log.read_text())

    started, *calls, reloaded = lines_of(log)
    assert (started["event"], reloaded["files"]) == ("started", "tokens")
    assert [(c["method"], c.get("graph"), c["token"], c["code"]) for c in calls[1::2]] == [
        ("CreateGraph", "g", "ops", "OK"),
        ("PurgeDeleted", None, "line 2", "PERMISSION_DENIED"),
        ("CreateBackup", None, "ops", "OK"),
        ("CreateGraph", forgery.replace("\n", "\\n"), "ops", "INVALID_ARGUMENT"),
        ("DropGraph", "g", "ops", "OK"),
    ]
    for began, ended in zip(calls[::2], calls[1::2], strict=True):
        assert (began["event"], began["call"]) == ("call_began", ended["call"])
        assert "127.0.0.1:" in began["peer"]
    assert calls[5]["folder"] == str(tmp_path / "b" / "nightly")
    assert "0123456789abcdef" not in log.read_text()


def test_it_names_a_clients_certificate(server, tmp_path):
    key, certificate = tmp_path / "key", tmp_path / "cert"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=dimd"
    run("openssl", *request.split(), "-keyout", key, "-out", certificate)
    flags = ["--tls-cert", certificate, "--tls-key", key, "--tls-client-ca", certificate]
    server.restart("--audit-log", tmp_path / "audit", *flags)
    files = {"tls_ca": certificate, "tls_cert": certificate, "tls_key": key}
    dimd.Client(tls_server_name="dimd", **files).create("g")
    assert lines_of(tmp_path / "audit")[-1]["certificate"] == "CN=dimd"


def test_a_call_that_it_cannot_record_is_not_made(server, client, tmp_path):
    log = tmp_path / "audit"
    server.restart("--audit-log", log)
    graph = client.create("g")
    log.rename(tmp_path / "rotated")
    log.mkdir()
    with pytest.raises(dimd.Error, match="audit log cannot be written"):
        graph.drop()
    assert graph.apply([dimd.put_node("ann")]) == 1
    assert "--audit-log" in refusal("--data-dir", tmp_path / "other", "--audit-log", log)

    log.rmdir()
    log.write_text("time=half")
    graph.drop()
    assert [line.get("event") for line in lines_of(log)] == [None, "call_began", "call_ended"]

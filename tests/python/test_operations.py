"""dimd against the limits of a machine, a load balancer, and an operator's slips."""

import contextlib
import itertools
import resource
import signal
import socket
import ssl
import subprocess
import threading
import time
import urllib.request

import pytest
from conftest import BUILD, Server, attempt, eventually, run

import dimd

DIMCTL = BUILD / "dimctl"


def connect(address):
    host, port = address.rsplit(":", 1)
    return socket.create_connection((host, int(port)))


def test_a_crowd_of_connections_stops_neither_the_store_nor_later_clients(server, client):
    graph = client.create("g")
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (120, 120))
    with contextlib.ExitStack() as stack:
        crowd = [stack.enter_context(connect(server.address)) for _ in range(200)]
        crowd[-1].settimeout(30)
        assert crowd[-1].recv(1) == b""
        graph.apply([dimd.put_edge("ann", "bo")])
        client.purge()
    eventually(lambda: attempt("--timeout", "2", "health").returncode == 0)


def test_it_accepts_again_after_having_no_descriptor_at_all(server):
    limits = resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (8, limits[1]))
    assert attempt("--timeout", "0.5", "health").returncode != 0
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, limits)
    eventually(lambda: attempt("--timeout", "2", "health").returncode == 0)


@contextlib.contextmanager
def balancer(*addresses):
    """One address that gives each new connection to the next server, as a load balancer does."""

    def pump(source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                sink.sendall(data)
        sink.close()

    def accept():
        with contextlib.suppress(OSError):
            for address in itertools.cycle(addresses):
                ends = listener.accept()[0], connect(address)
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=pump, args=pair, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}"


def test_a_client_with_one_address_leaves_a_server_that_cannot_serve(server, client, tmp_path):
    client.create("g")
    # A member that waits for a NATS which never answers.
    with socket.create_server(("127.0.0.1", 0)) as silent:
        command = [BUILD / "dimd", "--data-dir", tmp_path / "member", "--listen", "127.0.0.1:0"]
        command += ["--nats", f"127.0.0.1:{silent.getsockname()[1]}"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as member:
            try:
                stuck = member.stderr.readline().split(' address="')[1].split('"')[0]
                with balancer(stuck, server.address) as address:
                    run(DIMCTL, "--server", address, "--retry", "5", "stats", "g")
                with (
                    balancer(stuck, server.address) as address,
                    dimd.Client(address, retry_for=5) as other,
                ):
                    assert other.graph("g").stats().revision == 0
            finally:
                member.kill()


def test_a_client_with_one_address_leaves_a_frozen_server(server, client, tmp_path):
    client.create("g").apply([dimd.put_node("ann")])
    frozen = Server(tmp_path / "frozen")
    frozen.start()
    try:
        run(DIMCTL, "--server", frozen.address, "create", "g")
        with (
            balancer(frozen.address, server.address) as first,
            balancer(frozen.address, server.address) as second,
            dimd.Client(first, timeout=90) as python,
        ):
            assert python.graph("g").stats().revision == 0
            command = [DIMCTL, "--server", second, "--retry", "30", "--json", "watch", "g"]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watch:
                guard = threading.Timer(90, watch.kill)
                guard.start()
                try:
                    assert "ann" not in watch.stdout.readline()
                    frozen.process.send_signal(signal.SIGSTOP)
                    assert python.graph("g").stats().revision == 1
                    assert "ann" in watch.stdout.readline()
                finally:
                    guard.cancel()
                    watch.kill()
    finally:
        frozen.stop()


def test_metrics_are_served_over_ipv6(server):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6")
    server.restart("--metrics-listen", "[::1]:0")
    address = server.process.stdout.readline().split()[-1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://{address}/metrics") as page:
        lines = page.read().decode().splitlines()
    values = {line.split()[0]: float(line.split()[1]) for line in lines if line[0] != "#"}
    assert 0 < values["process_resident_memory_bytes"] < values["dimd_machine_memory_bytes"]
    assert 0 < values["process_open_fds"] < values["process_max_fds"]


def test_metrics_outlast_a_crowd(server):
    server.restart("--metrics-listen", "127.0.0.1:0")
    address = server.process.stdout.readline().split()[-1]
    for connection in [connect(address) for _ in range(200)]:
        connection.close()

    def answers():
        with contextlib.suppress(OSError), connect(address) as connection:
            connection.settimeout(1)
            connection.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
            return b" 200 " in connection.recv(100)

    eventually(answers)


def certify(folder):
    folder.mkdir()
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=dimd"
    run("openssl", *request.split(), "-keyout", folder / "key", "-out", folder / "cert")
    return (folder / "cert").read_text()


def test_a_new_certificate_needs_no_restart(server, tmp_path, monkeypatch):
    old, new = certify(tmp_path / "live"), certify(tmp_path / "new")
    live = tmp_path / "live"
    server.restart("--tls-cert", live / "cert", "--tls-key", live / "key")

    def served():
        host, port = server.address.split(":")
        return ssl.get_server_certificate((host, int(port)))

    monkeypatch.setenv("DIMCTL_TLS_CA", str(live / "cert"))
    monkeypatch.setenv("DIMCTL_TLS_SERVER_NAME", "dimd")
    with dimd.Client(retry_for=0) as early:
        graph = early.create("g")
        # Half of a renewal must not break the handshakes.
        (live / "cert").write_text(new)
        for _ in ("with the old key", "with half of the chain"):
            server.process.send_signal(signal.SIGHUP)
            time.sleep(0.5)
            assert served() == old
            (live / "cert").write_text(new + old[:100])
            (live / "key").write_text((tmp_path / "new" / "key").read_text())
        (live / "cert").write_text(new)
        eventually(lambda: served() == new)
        assert graph.stats().revision == 0
    run(DIMCTL, "stats", "g")


def test_deleting_a_mistyped_id_is_reported(server):
    run(DIMCTL, "create", "g")
    assert attempt("apply", "g", "-", input="+ ann bo\n+ cy\n- cy\n- ann bo\n").stderr == ""
    missed = attempt("--json", "apply", "g", "-", input="- Ann\n- ann b0\n- bo\n")
    assert missed.returncode == 0
    assert "2 of the deletions named an id that the graph lacks" in missed.stderr
    assert '"unknown_deletions":2' in missed.stdout
    assert attempt("purge").stderr == ""


def test_a_good_restore_warns_of_nothing(server, tmp_path):
    run(DIMCTL, "create", "g")
    run(DIMCTL, "apply", "g", "-", input="+ ann bo\n")
    server.restart(how=signal.SIGTERM)
    run(DIMCTL, "backup", tmp_path / "backup")
    command = [BUILD / "dimd", "--data-dir", tmp_path / "new", "--listen", "127.0.0.1:0"]
    command += ["--restore-from", tmp_path / "backup"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as restored:
        try:
            assert "ann" in run(
                DIMCTL, "--server", restored.stdout.readline().split()[-1], "seeds", "g"
            )
        finally:
            restored.terminate()
        assert "level=warn" not in restored.communicate()[1]


@pytest.mark.parametrize(
    ("slip", "meant"),
    [
        ("improt g f", "import"),
        ("sedes g", "seeds"),
        ("campaign repot g", "report"),
        ("import g f --dryrun", "--dry-run"),
    ],
)
def test_a_mistyped_command_or_flag_gets_a_suggestion(slip, meant):
    result = attempt(*slip.split())
    assert result.returncode == 2
    assert f"Did you mean {meant}?" in result.stderr

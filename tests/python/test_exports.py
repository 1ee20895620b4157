"""What pandas, NetworkX and the packers really write, through dimctl and the Python client."""

import bz2
import csv
import gzip
import io
import json
import lzma
import os
import random
import subprocess
import tarfile
import zipfile

import networkx
import openpyxl
import pandas
import pytest
from conftest import BUILD, attempt, run

DIMCTL = BUILD / "dimctl"


def edges_of(graph):
    return sorted(
        tuple(row) for row in csv.reader(run(DIMCTL, "export", graph).splitlines(), "excel-tab")
    )


def in_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)


def in_tar(path, members, mode):
    with tarfile.open(path, mode) as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))


def in_parts(path, frame):
    path.mkdir()
    (path / "_SUCCESS").touch()
    (path / ".part-00000.csv.gz.crc").write_bytes(b"crc\0")
    frame[:3].to_csv(path / "part-00000.csv.gz", index=False)
    frame[3:].to_csv(path / "part-00001.csv.bz2", index=False)


def writers(frame, graph):
    text = frame.to_csv(index=False).encode()
    follows = frame.rename(columns={"source": "followee_id", "target": "follower_id"})
    return {
        "csv with an index": frame.to_csv,
        "tsv with an index": lambda path: frame.to_csv(path, sep="\t"),
        "follows": lambda path: follows.iloc[:, [1, 0, 2]].reset_index().to_csv(path),
        **{
            f"json {orient}": lambda path, orient=orient: frame.to_json(
                path, orient=orient, indent=1
            )
            for orient in ("records", "split", "index", "columns", "values", "table")
        },
        "json of lists": lambda path: path.write_text(json.dumps(frame.to_dict("list"))),
        "node-link": lambda path: path.write_text(json.dumps(networkx.node_link_data(graph))),
        "cytoscape": lambda path: path.write_text(json.dumps(networkx.cytoscape_data(graph))),
        "matrix": networkx.to_pandas_adjacency(graph).to_csv,
        "gexf": lambda path: networkx.write_gexf(graph, path),
        "pajek": lambda path: networkx.write_pajek(graph, path),
        "xlsx": lambda path: path.write_bytes(
            workbook([list(frame.columns), *frame.values.tolist()])
        ),
        "bz2": lambda path: path.write_bytes(bz2.compress(text[:30]) + bz2.compress(text[30:])),
        "xz": lambda path: path.write_bytes(lzma.compress(text)),
        "zstd": lambda path: subprocess.run(["zstd", "-qo", path], input=text, check=True),
        "zip": lambda path: in_zip(
            path, {"dé/e.csv": text, "__MACOSX/._e.csv": "x", "README": "x"}
        ),
        "tar.xz": lambda path: in_tar(path, {"./e.csv.gz": gzip.compress(text)}, "w:xz"),
        "folder": lambda path: in_parts(path, frame),
    }


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet(f"Sheet{len(book.sheetnames)}")
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "names", [["Zoë", "Lee, Ann", "007", "b o", "#tag", "a&b", "x;y"], range(3, 12)]
)
def test_what_libraries_write_reads_back(server, tmp_path, names):
    rng = random.Random(1)
    pairs = rng.sample([(u, v) for u in names for v in names if u != v], 15)
    rows = [(u, v, rng.randrange(1, 8) / 8) for u, v in pairs]
    frame = pandas.DataFrame(rows, columns=["source", "target", "weight"]).astype(object)
    graph = networkx.from_pandas_edgelist(frame, edge_attr=True, create_using=networkx.DiGraph)
    for number, (layout, write) in enumerate(writers(frame, graph).items()):
        path = tmp_path / f"file{number}"
        write(path)
        run(DIMCTL, "create", path.name, "--k", "1", "--weights", "given")
        run(DIMCTL, "import", path.name, path)
        assert edges_of(path.name) == sorted(tuple(map(str, row)) for row in rows), layout


def test_a_workbook_has_dates_and_sheets(server, tmp_path):
    path = tmp_path / "book.xlsx"
    when = pandas.Timestamp("2024-03-01 10:00").to_pydatetime()
    path.write_bytes(
        workbook([["Referrals"], [], ["from", "to", "date"], [101, "bo", when]], [["x"]])
    )
    run(DIMCTL, "create", "g", "--window", "1d")
    assert '"Sheet1", "Sheet2"; pass --sheet' in attempt("import", "g", path).stderr
    run(DIMCTL, "import", "g", path, "--sheet", "sheet1")
    assert edges_of("g") == [("101", "bo", "1709287200")]


def test_merged_cells_have_their_value_in_each_row(server, tmp_path):
    frame = pandas.DataFrame({"from": ["a", "a", "b"], "to": ["b", "c", "c"], "x": [1, 2, 3]})
    frame.set_index(["from", "to"]).to_excel(tmp_path / "book.xlsx")
    run(DIMCTL, "create", "g")
    run(DIMCTL, "import", "g", tmp_path / "book.xlsx")
    assert edges_of("g") == [("a", "b"), ("a", "c"), ("b", "c")]


def bombs(folder):
    rows = b"a,b\n" * (1 << 20)
    with zipfile.ZipFile(folder / "zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("e.csv", rows * 20)
    (folder / "gz").write_bytes(gzip.compress(b"#" * 1000 + b"\n" * (1 << 22)) * 256)
    (folder / "bz2").write_bytes(bz2.compress(bytes(1 << 22)) * 1024)
    (folder / "xz").write_bytes(lzma.compress(rows) * 1024)
    in_zip(folder / "nested", {"e.xz": (folder / "xz").read_bytes()})
    # One cell in the last column makes every row that wide.
    with zipfile.ZipFile(io.BytesIO(workbook([["a"]]))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    cells = '<row><c r="XFD1"><v>1</v></c></row>' + "<row><c><v>1</v></c></row>" * 100_000
    in_zip(folder / "xlsx", parts | {"xl/worksheets/sheet2.xml": f"<worksheet>{cells}</worksheet>"})
    wide = '<row><c r="XFD1"><v>1</v></c></row>' * 1_000_000
    in_zip(folder / "wide", parts | {"xl/worksheets/sheet2.xml": f"<worksheet>{wide}</worksheet>"})
    return sorted(folder.iterdir())


def test_what_unpacks_past_the_limit_is_refused_in_little_memory(server, tmp_path):
    run(DIMCTL, "create", "g")
    (tmp_path / "bombs").mkdir()
    for path in bombs(tmp_path / "bombs"):
        # The shell's limit is on the heap, in KiB.
        command = ["sh", "-c", 'ulimit -d 300000; exec "$@"', "sh", DIMCTL, "import", "g", path]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert "more than 64 MiB and 200 times its size" in result.stderr, path.name
    (tmp_path / "small").write_bytes(lzma.compress(b"a,b\n" * 1000))
    assert (
        "limit of 1024" in attempt("import", "g", tmp_path / "small", "--max-unpacked", "1K").stderr
    )
    assert edges_of("g") == []


def test_a_dry_run_says_what_it_read_and_writes_nothing(server):
    run(DIMCTL, "create", "g", "--weights", "given")
    text = "fan,creator,p\nbo,ann,12%\n"
    shown = run(DIMCTL, "import", "g", "-", "--dry-run", input=text)
    assert 'the column "creator" influences the column "fan"' in shown
    assert "ann influences bo, with weight 0.12\n" in shown
    preview = json.loads(run(DIMCTL, "--json", "import", "g", "-", "--dry-run", input=text))
    assert preview["first_edges"] == [{"source": "ann", "target": "bo", "weight": 0.12}]
    assert json.loads(run(DIMCTL, "--json", "stats", "g"))["revision"] == 0


@pytest.mark.parametrize("limit", [("--max-batch", "7"), ("--max-message", "1024")])
def test_loads_fit_a_server_with_small_limits(server, client, limit):
    server.restart(*limit)
    graph = client.create("g")
    chain = [(f"n{i}", f"n{i + 1}") for i in range(200)]
    run(DIMCTL, "import", "g", "-", input="".join(f"{u} {v}\n" for u, v in chain[:100]))
    graph.import_frame(pandas.DataFrame(chain[100:], columns=["source", "target"]))
    assert edges_of("g") == sorted(chain)
    run(DIMCTL, "attributes", "g", "-", input="id,value\n" + "".join(f"{u},2\n" for u, _ in chain))
    run(DIMCTL, "actions", "g", "-", input="".join(f"{u} hat 5\n" for u, _ in chain))
    run(DIMCTL, "apply", "g", "-", input="".join(f"- {u} {v}\n" for u, v in chain))
    assert edges_of("g") == []


def test_a_slow_pipe_is_applied_as_it_comes(server, client):
    graph = client.create("g")
    reader, writer = os.pipe()
    with subprocess.Popen([DIMCTL, "apply", "g", "-"], stdin=reader) as feed:
        try:
            os.write(writer, b'{"source": "ann", "target": "bo"}\n')
            assert graph.seeds(1, min_revision=1).seeds[0].node == "ann"
            os.write(writer, b'{"op": "delete", "node": "ann"}\n')
            assert graph.seeds(1, min_revision=2).seeds[0].node == "bo"
        finally:
            os.close(writer)
    os.close(reader)
    assert feed.returncode == 0


def test_a_frame_that_passes_the_threshold_leaves_nothing(server, client):
    server.restart("--max-batch", "2")
    graph = client.create("g", model="lt", weights="given")
    rows = [("a", "b", 0.9), ("a", "c", 0.5), ("a", "z", 0.7), ("b", "z", 0.6)]
    columns = ["source", "target", "weight"]
    with pytest.raises(ValueError, match=r"into 'z' sum to 1\.3"):
        graph.import_frame(pandas.DataFrame(rows, columns=columns))
    assert edges_of("g") == []
    graph.import_frame(pandas.DataFrame([*rows, ("b", "z", 0.25)], columns=columns))
    assert ("b", "z", "0.25") in edges_of("g")


@pytest.mark.parametrize("time", ["2024-03-01", "2024-03-01T01:00:00+01:00", 20240301, "20240301"])
def test_a_frame_may_have_dates_as_text_or_digits(client, time):
    graph = client.create("g", window=86400)
    graph.import_frame(
        pandas.DataFrame({"source": ["Ann"], "target": ["BO"], "time": [time]}), fold_case=True
    )
    assert edges_of("g") == [("ann", "bo", "1709251200")]


def test_a_frame_makes_no_person_of_a_null_marker(client):
    graph = client.create("g")
    frame = pandas.DataFrame({"source": ["a", "\\N"], "target": ["b", "c"]})
    with pytest.raises(ValueError, match=r"row 1: .* missing value"):
        graph.import_frame(frame)
    assert edges_of("g") == []
    graph.import_frame(frame, exact_ids=True)
    assert len(edges_of("g")) == 2

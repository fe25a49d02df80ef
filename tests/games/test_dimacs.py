"""The DIMACS reader, and the example that uses it."""

import gzip
import subprocess
import sys
from pathlib import Path

import pytest

import spiel_filter as sf
from spiel_filter_games.three_fsat import load_dimacs

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAIN = "p cnf 3 3\n1 -2 3 0\n-1 2 0\n-3 -1 -2 0\n"
MODELS = {(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 0)}


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "formula.cnf"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_dimacs(path)

    return load


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN + "%\n0\n\n",
        PLAIN + "0\n\x1a",
        PLAIN.removesuffix(" 0\n"),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace("\n", "\r"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.encode("utf-32"),
        f"c Gödel\n{PLAIN}".encode("cp1252"),
        "c\ncomment\n p  cnf\t3 3 \n1 -2\nc between\n +3 0 -1 2 0 -3\n\n-1 -2 0",
        PLAIN.replace("1 -2 3", "1 1 -2 1 3"),
    ],
)
def test_files_as_they_are_distributed(load, content):
    view = load(content)
    belief = sf.make_belief(view)
    assert {tuple(state.history()[:3]) for state, _ in belief.enumerate()} == MODELS
    assert view == load(PLAIN) == sf.observe(belief.construct())


@pytest.mark.parametrize(
    ("content", "models"),
    [("p cnf 2 0\n", 4), ("p cnf 2 2\n1 2 0\n0\n", 0), ("p cnf 2 1\n1 -1 0\n", 4)],
)
def test_degenerate_formulas(load, content, models):
    assert sf.make_belief(load(content)).count() == models


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        ("c hello\n1 2 3 0\n", "line 2 should be 'p cnf"),
        ("p wcnf 3 1\n1 2 0\n", "line 1 should be"),
        ("p cnf 10001 1\n1 0\n", "line 1 .* 10,000 variables"),
        ("p cnf 3 999999999999\n", "line 1 .* 50,000 clauses"),
        ("p cnf 4 1\n\n1 2\n3 4 0\n", "line 4 .* more than three"),
        ("p cnf 3 1\n1 x 0\n", "line 2 has 'x'"),
        ("p cnf 3 1\n1 1_0 0\n", "line 2 has '1_0'"),
        ("p cnf 3 1\n1 -4 0\n", "line 2 has the literal -4"),
        ("p cnf 3 1\n1 0\n2 0\n", "line 3 has a clause beyond"),
        ("p cnf 3 2\n1 0\n", "2 clauses, but they end on line 2 after 1"),
        ("p cnf 3 2\n1 0\n2 3", "line 3 ends in the middle"),
        (gzip.compress(PLAIN.encode(), mtime=0), "compressed"),
        (b"\x7fELF\0 and so on", "not a text file"),
        pytest.param("c" * 2**23 + "\n", "larger than the limit", id="huge"),
    ],
)
def test_a_bad_file_is_explained(load, content, message):
    with pytest.raises(sf.InputError, match=f"formula.cnf.*{message}"):
        load(content)


def test_a_bad_path_is_explained(tmp_path):
    for path, message in [(tmp_path / "absent", "absent"), (tmp_path, "Cannot read"), (3, "path")]:
        with pytest.raises(sf.InputError, match=message):
            load_dimacs(path)


def test_the_example_colours_the_petersen_graph():
    command = [sys.executable, EXAMPLES / "solve_dimacs.py", EXAMPLES / "formulas/petersen.cnf"]
    done = subprocess.run([*command, "--count", "--num_samples=2"], capture_output=True, text=True)
    lines = done.stdout.splitlines()
    assert (done.returncode, lines[0], lines[2]) == (0, "s SATISFIABLE", "c 120 models")
    assert [len(line.split()) - line.count("-") for line in lines if line[0] == "v"] == [12] * 3

"""The code in the README and the manual runs, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from qiskit_nncp.cli import main

ROOT = Path(__file__).resolve().parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def run_blocks(text):
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, namespace)
    return namespace


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


def test_the_readmes_example_prints_what_it_says(capsys):
    run_blocks(README)
    promised = re.search(r"# ('swaps'.*), \.\.\.", README)[1]
    printed = capsys.readouterr().out
    assert promised in printed
    ours, qiskits = map(int, re.findall(r"(\d+)%", printed))
    assert ours > qiskits


def test_the_readmes_first_command_beats_sabre(capsys):
    assert main(shlex.split(re.search(r"bin/nncp (.*)", README)[1])) == 0
    sabre, ours = map(int, capsys.readouterr().out.splitlines()[1].split()[3].split("/"))
    assert f"take {ours} native gates" in README
    assert sabre > 1.5 * ours


@pytest.mark.parametrize("page", ["usage", "objectives", "paper", "command-line"])
def test_the_manuals_code_runs(page):
    namespace = run_blocks((ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8"))
    assert namespace["solution"].optimal


def test_the_code_for_qiskit_runs():
    namespace = run_blocks((ROOT / "docs" / "qiskit.md").read_text(encoding="utf-8"))
    assert namespace["routed"].metadata["nncp"]["objective"] == "fidelity"
    assert namespace["observable"].num_qubits == namespace["backend"].num_qubits


def test_every_file_that_the_architecture_names_exists():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = [
        path.as_posix() for top in ("qiskit_nncp", "tests") for path in (ROOT / top).rglob("*")
    ]
    for name in re.findall(r"`([\w/]+(?:\.py|/))`", text):
        assert any(f"/{name.rstrip('/')}" in path for path in paths), name


def test_the_sweep_in_the_manual_runs():
    namespace = run_blocks((ROOT / "docs" / "sweeps.md").read_text(encoding="utf-8"))
    assert namespace["counts"] == {"routed": 2}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r"\]\(([^)]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            words = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]
            assert anchor in [each.replace(" ", "-") for each in words], link

"""Run the examples of the README and the docs: `python` blocks, and the ctpmip commands in `console` blocks.

The examples of one page run in order and share a folder, which starts with a copy of data/.
A command must succeed, unless it ends with a comment such as "# exit status 1".
"""

import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

from tests.clinic import run

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

ON_A_MAP = "valley/map.osm"  # these blocks need OSRM, and run apart
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\$ )?ctpmip (.*)", re.MULTILINE)


def examples(page):
    """Each example's language, first line and text."""
    text = page.read_text(encoding="utf-8")
    return [
        (block[1], text.count("\n", 0, block.start(2)), textwrap.dedent(block[2]))
        for block in BLOCK.finditer(text)
        if block[1] in ("python", "console")
    ]


def run_command(line):
    words = shlex.split(line, comments=True)
    end = next((index for index, word in enumerate(words) if word in ("|", ">")), len(words))
    done = run([str(path) for word in words[:end] for path in ("*" in word and sorted(Path().glob(word))) or [word]])
    expected = re.search(r"# exit status (\d+)", line)
    assert done.status == (int(expected[1]) if expected else 0), f"ctpmip {line}\n{done.out}{done.err}"
    if ">" in words:
        Path(words[-1]).write_text(done.out, encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    run_examples(page, tmp_path, monkeypatch, on_a_map=False)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ON_A_MAP in str(examples(page))], ids=lambda page: page.name
)
def test_the_examples_on_a_map_run(page, engine, tmp_path, monkeypatch):
    run_examples(page, tmp_path, monkeypatch, on_a_map=True)


def run_examples(page, tmp_path, monkeypatch, *, on_a_map):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {"__name__": "__main__"}
    for language, line, text in examples(page):
        if (ON_A_MAP in text) != on_a_map:
            continue
        if language == "python":
            exec(compile("\n" * line + text, page, "exec"), names)  # the blank lines make tracebacks point at the page
        else:
            for command in COMMAND.findall(text.replace("\\\n", " ")):
                run_command(command)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!\w+:)([^)#]+)[^)]*\)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [link for link in links if not (page.parent / link).exists()] == []

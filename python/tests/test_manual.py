"""Runs each Python example in the manual that has an output. In an output, `…` stands for any text."""

import re

from conftest import REPOSITORY


def with_single_spaces(text):
    return "\n".join(" ".join(line.split()) for line in text.strip().splitlines())


def test_the_examples_print_what_the_page_shows(capsys, monkeypatch):
    monkeypatch.chdir(REPOSITORY)
    page = (REPOSITORY / "docs/python.md").read_text(encoding="utf-8")
    examples = re.findall(r"^```python\n([^`]*)^```\n\n```text\n([^`]*)^```$", page, re.MULTILINE)
    assert examples
    variables = {}
    for code, output in examples:
        exec(code, variables)
        printed, expected = with_single_spaces(capsys.readouterr().out), with_single_spaces(output)
        if not re.fullmatch(".*?".join(map(re.escape, expected.split("…"))), printed, re.DOTALL):
            assert printed == expected

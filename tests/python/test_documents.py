"""Checks the manual: its examples print what the pages show, and its links lead somewhere."""

import re

import pytest
from examples import MANUAL, difference, pages_with_examples, with_real_output

FENCED = re.compile(r"^```.*?^```$", re.DOTALL | re.MULTILINE)


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", pages_with_examples(), ids=lambda page: page.name)
def test_the_examples_print_what_is_shown(page):
    shown = page.read_text(encoding="utf-8")
    if diff := difference(shown, with_real_output(shown)):
        pytest.fail(f"{diff}\nIf that is right, run tests/python/examples.py --write", False)


def test_there_are_examples():
    names = {page.name for page in pages_with_examples()}
    assert {"python.md", "files.md", "recipes.md", "tutorial.md"} <= names


def test_wrong_and_missing_output_is_replaced():
    page = "```console\n$ echo a; \\\n  echo b >&2\n{}```\n\n```python\nprint(1)\n```{}\n"
    right = page.format("a\nb\n", "\n\n```text\n1\n```")
    assert with_real_output(page.format("a\n", "")) == right
    assert with_real_output(page.format("a\nb\nc\n", "\n\n```text\n2\n```")) == right


def test_only_the_last_digits_of_a_double_may_differ():
    assert not difference("spread 2.4999999999999996\n", "spread 2.5000000000000004\n")
    assert difference("spread 2.5000001000000004\n", "spread 2.5000000000000004\n")
    assert difference("spread 2.5000000000000004\n", "spread\n")
    assert difference("spread 2.50\n", "spread 2.51\n")
    assert difference("spread 2.50\n", "spread  2.50\n")


def test_the_links_lead_somewhere():
    broken = []
    for page in MANUAL:
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert not broken, "\n".join(broken)

"""The workbench in Chromium, with a live kernel."""

import json

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import expect

from alptmr.examples import support_tickets

MARKUP = "<img src=x onerror=alert(1)> $x$"
CODE = f"""
from alptmr.examples import support_tickets
from alptmr.workbench import Workbench

X = support_tickets(300)[0][["channel", "message"]]
X["note"] = {MARKUP!r}
Workbench(X, "answers.jsonl")
"""
TEAMS = support_tickets(300)[1]


@pytest.fixture
def notebook(tmp_path):
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    cells = [nbformat.v4.new_code_cell(CODE)]
    content = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(content, tmp_path / "bench.ipynb")
    expect.set_options(timeout=60_000)
    yield tmp_path / "bench.ipynb"
    expect.set_options(timeout=None)


def asked(tab):
    return int(tab.locator(".alp-question").get_attribute("data-row"))


def wait_past(tab, row):
    expect(tab.locator(".alp-question")).not_to_have_attribute("data-row", str(row))


def name_class(tab, name):
    tab.keyboard.press("Tab")
    tab.keyboard.type(name)
    tab.keyboard.press("Enter")
    expect(tab.locator(".alp-keys input")).to_be_focused()


def test_label_undo_kill_resume_export(tab, voila, notebook):
    server = voila(notebook)
    tab.goto(server.address, timeout=180_000)
    summary = tab.locator(".alp-summary")
    expect(summary).to_contain_text("0 labels")
    expect(tab.locator(".alp-question")).to_contain_text(MARKUP)
    tab.locator(".alp-keys input").click()

    given = {}
    for turn in range(16):
        row = asked(tab)
        team = TEAMS[row]
        if team not in given.values():
            name_class(tab, team)
        elif turn % 2:
            tab.get_by_role("button", name=team).click()
        else:
            tab.keyboard.press(team[0])
        wait_past(tab, row)
        given[row] = team
        lines = (notebook.parent / "answers.jsonl").read_text().splitlines()
        assert {"event": "label", "row": row, "label": team} in map(json.loads, lines)
    expect(tab.locator(".alp-verdict")).to_contain_text("Estimated accuracy")

    row = asked(tab)
    name_class(tab, MARKUP)
    expect(tab.locator(".alp-classes")).to_contain_text(MARKUP)
    expect(tab.locator(".alp-message")).to_contain_text(MARKUP)
    assert tab.locator(".alp img").count() == 0
    tab.keyboard.press("-")
    expect(tab.locator(".alp-question")).to_have_attribute("data-row", str(row))
    expect(tab.locator(".alp-classes")).not_to_contain_text(MARKUP)
    tab.get_by_role("button", name=team).dblclick()
    wait_past(tab, row)
    expect(tab.locator(".alp-message")).to_have_text(f"Row {row} is {team}.")
    tab.locator(".alp-keys input").click()
    tab.keyboard.press("Backspace")
    expect(tab.locator(".alp-question")).to_have_attribute("data-row", str(row))
    tab.keyboard.press("Space")
    expect(summary).to_contain_text("1 skipped")
    assert not [problem for problem in tab.problems if "script error" in problem]

    server.kill()
    tab.goto(voila(notebook).address, timeout=180_000)
    expect(summary).to_contain_text("16 labels for 300 samples · 3 classes · 1 skipped")
    tab.get_by_role("button", name="Undo").click()
    expect(tab.locator(".alp-question")).to_have_attribute("data-row", str(row))

    tab.get_by_role("tab", name="Review").click()
    doubt = tab.locator(".alp-doubt").first
    changed = int(doubt.locator("b").first.text_content())
    change = doubt.get_by_role("button", name="Change to")
    given[changed] = change.text_content().removeprefix("Change to ")
    change.click()
    expect(tab.locator(".alp-message")).to_contain_text(f"Row {changed} is")

    tab.get_by_role("tab", name="Export").click()
    tab.locator(".alp-name input:visible").fill("done.csv")
    tab.get_by_role("button", name="Write the table").click()
    expect(tab.locator(".alp-message")).to_contain_text("Wrote 300 rows")
    table = pd.read_csv(notebook.parent / "done.csv", index_col="row")
    assert table["label"][table["source"] == "answer"].to_dict() == given
    assert table["label"].notna().all() and (table["note"] == MARKUP).all()
    tab.get_by_role("button", name="Write the table").click()
    expect(tab.locator(".alp-error")).to_contain_text("exists")

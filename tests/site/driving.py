"""A person at the workbench, for the tests in a browser."""

import json
import secrets

import nbformat
from playwright.sync_api import expect

CELLS = """() => jupyterapp.shell.currentWidget.model.sharedModel.cells.map(
    cell => [cell.cell_type, cell.getSource()])"""
GLANCE_MS = 450  # in which a question that came by itself takes no answer


class Person:
    """`given` has the answers as they saw them: by row, and in order."""

    def __init__(self, tab, place=0):
        self.tab = tab
        self.window = tab.locator(".alp-window").nth(place)
        self.message = self.window.locator(".alp-message")
        self.status = self.window.locator(".alp-status")
        self.summary = self.window.locator(".alp-summary")
        self.notes = self.window.locator(".alp-notes")
        self.question = self.window.locator(".alp-question")
        self.box = self.window.locator(".alp-search")
        self.options = self.window.get_by_role("option")
        self.given = {}

    def row(self):
        return int(self.question.get_attribute("data-row"))

    def look(self):
        """Wait for a question that has to come from Python."""
        expect(self.question.locator(".alp-faint")).to_have_count(0)
        self.tab.wait_for_timeout(GLANCE_MS)

    def option(self, name):
        return self.window.locator(f".alp-option[data-name={json.dumps(name)}]")

    def names(self):
        return self.options.evaluate_all("all => all.map(one => one.dataset.name)")

    def button(self, name):
        return self.window.get_by_role("button", name=name, exact=True)

    def open(self, title):
        self.window.get_by_role("tab", name=title).click()

    def click(self, name):
        self.given[self.row()] = name
        self.option(name).click()

    def press(self, name):
        self.given[self.row()] = name
        self.tab.keyboard.press(self.option(name).locator("kbd").first.text_content())

    def type(self, name, text=None):
        self.given[self.row()] = name
        self.tab.keyboard.type(text or name)
        self.tab.keyboard.press("Enter")

    def undo(self, key):
        self.tab.keyboard.press(key)
        del self.given[self.row()]

    def wait_until_saved(self):
        expect(self.status).to_contain_text("All saved")


def write_notebook(path, sources):
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    cells = list(map(nbformat.v4.new_code_cell, sources))
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path
    )


def open_in_lab(tab, lab, path, n_to_run=1):
    """Open a notebook, and run its first cells."""
    inside = path.relative_to(lab.folder).as_posix()
    space = secrets.token_hex(4)
    tab.goto(f"{lab.address}/lab/workspaces/{space}/tree/{inside}?token={lab.token}")
    tab.wait_for_function(
        """() => window.jupyterapp?.shell.currentWidget?.sessionContext
            ?.kernelDisplayStatus == 'idle'""",
        timeout=120_000,
    )
    for number in range(n_to_run):
        run_cell(tab, number)


def run_cell(tab, number):
    """Start it, and do not wait."""
    tab.evaluate(
        """number => {
            jupyterapp.shell.currentWidget.content.activeCellIndex = number;
            jupyterapp.commands.execute("notebook:run-cell");
        }""",
        number,
    )

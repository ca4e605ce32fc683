"""The workbench in Chromium under JupyterLab, with a kernel that can be made slow."""

import signal

import pandas as pd
import pytest
from driving import CELLS, Person, open_in_lab, run_cell, write_notebook
from playwright.sync_api import expect

from alptmr import Table
from alptmr.examples import support_tickets
from alptmr.workbench import Workbench

MARKUP = "<img src=x onerror=alert(1)> $x$"
TICKETS, TEAMS = support_tickets(300, 24)
X = TICKETS[["ticket", "channel", "message"]].assign(note=MARKUP)
MANY = [f"topic_{first}{second}" for first in "abcdefghijk" for second in "lmnopqr"]
MANY[40] = "visa_or_mastercard"
OPENING = """
import pathlib, time
import pandas as pd
import alptmr.workbench.session
from alptmr import Table
from alptmr.workbench import Workbench

def held_lesson(*arguments, learn=alptmr.workbench.session.next_lesson):
    while pathlib.Path("hold").exists():
        time.sleep(0.05)
    return learn(*arguments)

alptmr.workbench.session.next_lesson = held_lesson
X = pd.read_csv("data.csv")
y = X.pop("team")
bench = Workbench(Table(X, pretrained=None), "answers.jsonl", {options})
"""


@pytest.fixture(autouse=True)
def patience():
    expect.set_options(timeout=60_000)
    yield
    expect.set_options(timeout=None)


@pytest.fixture
def folder(lab, request):
    made = lab.folder / request.node.name
    made.mkdir()
    X.assign(team=TICKETS["team"]).to_csv(made / "data.csv", index=False)
    yield made
    for kernel in lab.children():
        kernel.kill()


@pytest.fixture
def start(tab, lab, folder):
    """Opens a workbench. In the end, the notebook's cells must be as they were."""
    opened = []

    def person(options="y=y", further="1 + 1", page=tab):
        sources = [OPENING.format(options=options), "bench", further]
        path = folder / f"bench{len(opened)}.ipynb"
        write_notebook(path, sources)
        open_in_lab(page, lab, path, n_to_run=2)
        opened.append((page, sources))
        me = Person(page)
        me.window.scroll_into_view_if_needed(timeout=120_000)
        me.question.click()
        expect(me.status).to_contain_text("The keys are on")
        return me

    yield person
    for page, sources in opened:
        assert page.evaluate(CELLS) == [["code", source] for source in sources]
    assert not [p for p in tab.problems if p.startswith(("script error", "outside"))]


def answers_in(folder):
    data = pd.read_csv(folder / "data.csv").drop(columns="team")
    bench = Workbench(Table(data, pretrained=None), folder / "answers.jsonl")
    return bench.labels.to_dict()


def send_to_kernels(lab, number):
    for kernel in lab.children():
        kernel.send_signal(number)


def mix_mouse_and_keys(me, n):
    """Answer truly, and never wait."""
    for turn in range(n):
        team = TEAMS[me.row()]
        if turn % 3 == 0:
            me.click(team)
        elif turn % 3 == 1:
            me.press(team)
        else:
            me.type(team, team[:2])


def test_answers_are_taken_and_saved_while_the_model_learns(start, folder):
    me = start()
    (folder / "hold").touch()
    mix_mouse_and_keys(me, 21)
    expect(me.status).to_contain_text("Learning… · All saved")
    assert len(me.given) == 21 and answers_in(folder) == me.given

    question = me.row(), me.options.all_text_contents()
    (folder / "hold").unlink()
    expect(me.status).not_to_contain_text("Learning")
    assert (me.row(), me.options.all_text_contents()) == question
    expect(me.window.locator(".alp-progress")).to_contain_text("45 labels")


def test_a_kernel_that_does_not_reply_loses_nothing(start, lab, folder):
    me = start()
    me.tab.wait_for_timeout(1000)
    send_to_kernels(lab, signal.SIGSTOP)
    mix_mouse_and_keys(me, 8)
    me.undo("Backspace")
    me.undo("Control+z")

    # Three clicks, and a key that is held down, are one answer each.
    me.given[me.row()] = "login"
    me.option("login").click(click_count=3)
    me.given[me.row()] = me.names()[0]
    for _ in range(3):
        me.tab.keyboard.down("Enter")
    me.tab.keyboard.up("Enter")
    me.click("billing")
    me.option("billing").click()
    me.option("billing").click()
    me.undo("Backspace")

    expect(me.notes).to_contain_text("Python does not reply")
    expect(me.notes).to_be_in_viewport(ratio=1)
    expect(me.window).not_to_contain_text("The keys are on")
    assert answers_in(folder) == {}
    send_to_kernels(lab, signal.SIGCONT)
    me.wait_until_saved()
    assert len(me.given) == 8 and answers_in(folder) == me.given


def test_answers_outlive_a_killed_kernel(start, lab, folder):
    me = start()
    mix_mouse_and_keys(me, 3)
    me.wait_until_saved()
    send_to_kernels(lab, signal.SIGKILL)
    me.tab.get_by_role("button", name="Ok").click()
    me.question.click()
    me.press(TEAMS[me.row()])
    expect(me.notes).to_contain_text("Not yet saved: 1")
    expect(me.window).not_to_contain_text("The keys are on")
    assert len(answers_in(folder)) == 3

    data = pd.read_csv(folder / "data.csv")
    grown = pd.concat([data[:5].assign(message="hello", team=None), data])
    grown.to_csv(folder / "data.csv", index=False)
    run_cell(me.tab, 0)
    run_cell(me.tab, 1)
    expect(me.summary).to_contain_text("28 labels for 305 rows")
    assert answers_in(folder) == {row + 5: name for row, name in me.given.items()}
    me.button("Undo").click()
    expect(me.question).to_have_attribute("data-row", str(list(me.given)[-1] + 5))


def test_typing_answers_nothing_and_never_reaches_the_notebook(start, folder):
    me = start()
    keyboard = me.tab.keyboard
    row = me.row()
    expect(me.question).to_contain_text(MARKUP)
    for place in (me.question, me.summary, me.window.locator(".alp-verdict")):
        place.click()
        keyboard.type("ddabmx 1 2")
        expect(me.box).to_have_value("ddabmx 1 2")
        for _ in range(12):  # two too many
            keyboard.press("Backspace")
    me.question.get_by_text("channel").dblclick()  # which selects the word
    keyboard.type("dd")
    keyboard.press("Escape")
    for title in ("Classes", "Export", "Check", "Label"):
        me.open(title)
        keyboard.type("dda")
    keyboard.press("Escape")
    assert me.row() == row
    expect(me.message).to_have_text("")

    keyboard.type("refund")
    me.tab.locator(".jp-Cell").last.locator(".jp-InputPrompt").click()
    expect(me.status).to_contain_text("Click here to use the keys")
    me.box.click()
    me.given[row] = "refund"
    keyboard.press("Enter")
    keyboard.type("half-ty")
    me.click("login")
    expect(me.box).to_have_value("")
    me.type("not spam")
    me.type("spam")
    me.type("login", "LOGIN ")
    me.type("biling")
    expect(me.message).to_contain_text("If you meant billing")
    me.type(MARKUP)
    expect(me.message).to_contain_text(MARKUP)
    me.wait_until_saved()
    assert me.window.locator("img").count() == 0
    assert answers_in(folder) == me.given

    keyboard.press("Control+s")
    me.tab.wait_for_function("() => !jupyterapp.shell.currentWidget.model.dirty")


def test_any_of_77_classes_is_a_few_keys_away(start, folder):
    me = start(f"y=[{MANY}[n % 77] if n < 154 else None for n in range(300)]")
    assert len(me.names()) == 77
    shares = [int(text[:-1]) for text in me.options.get_by_text("%").all_inner_texts()]
    assert len(shares) == 10 and shares == sorted(shares, reverse=True)
    me.type("visa_or_mastercard", "visa")
    me.type("visa_or_mastercard", "mas")
    me.type("topic_kr", "kr")
    for place, keys in [(0, ["Enter"]), (2, ["3"]), (1, ["ArrowDown", "Enter"])]:
        me.given[me.row()] = me.names()[place]
        for key in keys:
            me.tab.keyboard.press(key)
    expect(me.summary).to_contain_text("160 labels for 300 rows · 77 classes")
    me.given[me.row()] = "visa"
    me.tab.keyboard.type("visa")
    me.tab.keyboard.press("Shift+Enter")
    me.wait_until_saved()
    assert answers_in(folder) == me.given

    boxes = me.window.locator(".alp-map").evaluate(
        """map => [...map.querySelector("svg").querySelectorAll("text")]
            .map(name => name.getBoundingClientRect().toJSON())"""
    )
    assert len(boxes) > 5
    for one in boxes:
        touched = [
            other
            for other in boxes
            if other["x"] < one["x"] + one["width"]
            and one["x"] < other["x"] + other["width"]
            and abs(one["y"] - other["y"]) < one["height"] / 2
        ]
        assert touched == [one]


def test_classes_are_renamed_merged_and_removed(start, folder):
    me = start(further='bench.rename("login", "access")')
    for _ in range(5):
        me.type("biling")
    me.open("Classes")
    me.window.get_by_label("A new name for biling").fill("billing")
    me.button("Merge").click()
    me.wait_until_saved()
    assert answers_in(folder) == dict.fromkeys(me.given, "billing")
    me.tab.keyboard.press("Control+z")
    me.window.locator("[data-name=biling]").get_by_text("Remove").dblclick()
    expect(me.summary).to_contain_text("24 labels for 300 rows · 3 classes")
    me.button("Undo").click()
    me.wait_until_saved()
    assert answers_in(folder) == me.given

    me.open("Label")
    run_cell(me.tab, 2)
    expect(me.option("access")).to_be_visible()
    assert sorted(me.names()) == ["access", "biling", "billing", "delivery"]


def test_the_grid_the_map_the_review_and_the_check(start, folder):
    me = start()
    keyboard = me.tab.keyboard
    me.open("Grid")
    me.look()
    tiles = me.window.locator(".alp-tile")
    rows = [int(tile.get_attribute("data-row")) for tile in tiles.all()]
    assert len(rows) == 12
    guess = me.names()[0]
    tiles.nth(3).click()
    tiles.nth(7).get_by_role("checkbox").click()
    keyboard.press("Enter")
    me.given = {row: guess for row in rows if row not in (rows[3], rows[7])}
    me.wait_until_saved()
    assert answers_in(folder) == me.given
    keyboard.press("Backspace")
    expect(me.summary).to_contain_text("24 labels")
    expect(tiles).to_have_count(10)
    keyboard.press("Enter")
    me.open("Label")
    assert me.row() == rows[3]

    me.window.locator(".alp-map svg").first.hover()
    tip = me.window.locator(".alp-tip")
    expect(tip).to_contain_text("Row ")
    hovered = int(tip.inner_text().split()[1].strip(","))
    expect(tip).to_contain_text(X["message"][hovered])
    me.window.locator(".alp-map svg").first.click()
    me.look()
    assert me.row() == hovered
    me.press("login")
    me.window.locator(".alp-map svg").first.click()
    expect(me.window).to_contain_text(f"Row {hovered} is labelled login")
    me.look()
    assert me.names()[0] == "login"
    me.press(TEAMS[hovered])

    me.open("Review")
    me.look()
    expect(me.options.first).to_contain_text("keep")
    assert me.names()[0] == me.given.get(me.row(), TICKETS["team"][me.row()])
    me.click(me.names()[1])
    me.wait_until_saved()
    assert answers_in(folder) == me.given

    me.open("Check")
    me.window.get_by_label("Rows to check").fill("40")
    me.window.get_by_label("Errors that I can bear").fill("50")
    keyboard.press("Enter")
    for _ in range(2):
        me.look()
        expect(me.window.locator(".alp-classes")).not_to_contain_text("%")
        keyboard.press("Enter")  # there is no guess to take
        keyboard.press("Space")
        expect(me.message).to_contain_text("cannot skip")
        for _ in range(20):
            me.press(TEAMS[me.row()])
    expect(me.window.locator(".alp-guarantee")).to_contain_text("You can accept")
    me.open("Label")
    expect(me.button("Go on anyway")).to_be_visible()
    keyboard.press("1")

    me.open("Export")
    me.window.get_by_label("The file's name").fill("done.csv")
    me.button("Write the table").click()
    expect(me.message).to_contain_text("Wrote 300 rows")
    table = pd.read_csv(folder / "done.csv", index_col="row")
    assert (
        table["label"][table["source"].isin(["answer", "check"])].to_dict() == me.given
    )
    assert (table["source"] == "check").sum() == 40 and (table["note"] == MARKUP).all()
    assert "accept" in set(table["review_status"][table["source"] == "model"])
    me.button("Write the table").click()
    expect(me.message).to_contain_text("exists")


def test_two_notebooks_share_one_file(start, browser, folder):
    a = start()
    b = start(page=browser.new_page())
    mix_mouse_and_keys(b, 4)
    b.wait_until_saved()
    a.question.click()
    expect(a.summary).to_contain_text("28 labels")
    a.look()
    mix_mouse_and_keys(a, 3)
    a.wait_until_saved()
    b.undo("Backspace")  # its own, and not the latest in the file
    b.wait_until_saved()
    assert len(a.given | b.given) == 6

    a.open("Export")
    a.button("Write the table").click()
    expect(a.message).to_contain_text("Wrote 300 rows")
    table = pd.read_csv(folder / "answers-labelled.csv")
    assert table["label"][table["source"] == "answer"].to_dict() == a.given | b.given


def test_it_works_under_voila_too(tab, voila, folder):
    write_notebook(folder / "bench.ipynb", [OPENING.format(options="y=y"), "bench"])
    tab.goto(voila(folder / "bench.ipynb").address, timeout=180_000)
    me = Person(tab)
    me.question.click(timeout=120_000)
    mix_mouse_and_keys(me, 6)
    me.wait_until_saved()
    assert answers_in(folder) == me.given

"""The built site in headless Chromium on localhost.

`make test-site` builds it first.
"""

import threading
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
SITE, NOTEBOOKS = ROOT / "_docs", ROOT / "nbs"
PAGES = sorted(
    path.relative_to(NOTEBOOKS).with_suffix(".html").as_posix()
    for path in NOTEBOOKS.rglob("*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)
PROSE = """() => {
    const main = document.querySelector("main").cloneNode(true);
    main.querySelectorAll("pre, code, script, style, .katex")\
.forEach(part => part.remove());
    return main.textContent;
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.targets, self.anchors = [], set()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.targets += [
            value for name, value in attributes if name in ("href", "src") and value
        ]
        self.anchors |= {value for name, value in attributes if name == "id"}


@pytest.fixture(scope="module")
def address():
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(Quiet, directory=SITE)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_every_page_is_in_the_sidebar_and_no_link_is_broken():
    parsed = {(SITE / page).resolve(): Links(SITE / page) for page in PAGES}
    broken = []
    for path, links in parsed.items():
        for url in (url for url in map(urlsplit, links.targets) if not url.scheme):
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if not target.exists() or (
                url.fragment and unquote(url.fragment) not in parsed[target].anchors
            ):
                broken.append(f"{path.name}: {url.geturl()}")
    assert not broken
    assert set(PAGES) <= {
        target.removeprefix("./") for target in Links(SITE / "index.html").targets
    }


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders(tab, address, name):
    tab.goto(f"{address}/{name}")
    prose = tab.evaluate(PROSE)
    assert len(prose) > 200 and tab.locator(".katex-error").count() == 0
    assert not [mark for mark in ("$", "\\", "#|", "](") if mark in prose]
    assert tab.evaluate(
        "[...document.images]"
        ".every(image => image.naturalWidth > 0 || image.src.startsWith('blob'))"
    )
    assert tab.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    assert not tab.problems


def test_no_page_shows_the_folder_that_it_was_built_in():
    folder = f"{SITE.resolve().parent}/alptmr"  # as a stray warning would
    assert not [page for page in PAGES if folder in (SITE / page).read_text("utf-8")]


def move_sliders(demo):
    """Move each slider of a demo one notch, and wait for the picture to change."""
    picture, handles = demo.locator("img:visible"), demo.locator(".noUi-handle")
    expect(picture).to_have_count(1, timeout=60_000)
    assert handles.count() >= 2
    for handle in handles.all():
        before = picture.screenshot()
        source = picture.get_attribute("src")
        handle.press("ArrowRight")
        expect(picture).not_to_have_attribute("src", source, timeout=60_000)
        assert picture.screenshot() != before


def test_the_sliders_move_without_a_kernel(tab, address):
    tab.goto(f"{address}/tutorials/demos.html")
    expect(demos := tab.locator(".widget-vbox")).to_have_count(3, timeout=60_000)
    for demo in demos.all():
        move_sliders(demo)
    assert not tab.problems


def test_a_demo_recomputes_with_a_live_kernel(tab, voila):
    tab.goto(voila(NOTEBOOKS / "tutorials/demos.ipynb").address, timeout=180_000)
    expect(demos := tab.locator(".widget-vbox")).to_have_count(3, timeout=120_000)
    # There is one picture, so the next must come from Python.
    expect(demos.first.locator("img")).to_have_count(1)
    move_sliders(demos.first)


def test_the_replay_plays_without_a_kernel(tab, address):
    tab.goto(f"{address}/tutorials/workbench.html")
    replay = tab.locator(".alp-replay")
    expect(replay).to_contain_text("Answer 1:", timeout=60_000)
    first_map = replay.locator("svg").first.screenshot()
    replay.locator(".widget-play button").first.click()
    expect(replay).to_contain_text("Estimated accuracy", timeout=60_000)
    replay.locator(".widget-play button").first.click()
    assert replay.locator("svg").first.screenshot() != first_map
    assert not tab.problems

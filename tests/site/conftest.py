"""Headless Chromium, and live servers, on localhost."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def browser():
    program = next(
        filter(
            None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
        ),
        None,
    )
    assert program, "These tests need Chromium on the PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-quic"]
        )


@pytest.fixture
def tab(browser):
    """A tab that blocks outside requests. `problems` notes them, and every error."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.problems = problems = []

    def outside(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(
        lambda url: url.startswith("http") and urlsplit(url).hostname != "127.0.0.1",
        outside,
    )
    page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
    page.on(
        "console",
        lambda message: (
            message.type == "error" and problems.append(f"console: {message.text}")
        ),
    )
    page.on(
        "response",
        lambda response: (
            response.status >= 400 and problems.append(f"missing: {response.url}")
        ),
    )
    yield page
    page.close()


class Program:
    """A server in a process of its own."""

    def __init__(self, *words, folder=None, **environment):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.address = f"http://127.0.0.1:{port}"
        self.process = subprocess.Popen(
            [sys.executable, "-m", *words, "--no-browser", f"--port={port}"],
            cwd=folder,
            env={**os.environ, "ALPTMR_PRECOMPUTE": "0", **environment},
        )
        for _ in range(600):
            with socket.socket() as probe:
                is_up = probe.connect_ex(("127.0.0.1", port)) == 0
            if is_up or self.process.poll() is not None:
                break
            time.sleep(0.1)

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def kill(self):
        """Give the server and its kernels no chance to tidy up."""
        with suppress(psutil.NoSuchProcess):
            for process in [psutil.Process(self.process.pid), *self.children()]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.process.wait()


# A kernel on socket files cannot lose a race for a port.
ON_SOCKETS = "--KernelManager.transport=ipc"


@pytest.fixture
def voila():
    """Serves a notebook. Each visit runs it in a new kernel."""
    servers = []

    def serve(notebook):
        servers.append(Program("voila", "--Voila.ip=127.0.0.1", ON_SOCKETS, notebook))
        return servers[-1]

    yield serve
    for server in servers:
        if server.process.poll() is None:
            server.kill()


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """JupyterLab on a folder of its own, with no settings of the user's."""
    folder = tmp_path_factory.mktemp("lab")
    own = tmp_path_factory.mktemp("jupyter")
    token = secrets.token_hex(16)
    settings = own / "lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    options = [
        "--ip=127.0.0.1",
        "--allow-root",
        "--log-level=ERROR",
        "--expose-app-in-browser",
        "--LabApp.news_url=",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    server = Program(
        *["jupyterlab", ON_SOCKETS, *options],
        folder=folder,
        JUPYTER_TOKEN=token,
        JUPYTER_CONFIG_DIR=str(own),
        JUPYTER_RUNTIME_DIR=str(own),
    )
    server.folder = folder
    server.token = token
    yield server
    server.kill()

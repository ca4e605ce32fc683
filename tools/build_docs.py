"""Run the notebooks, render the site into _docs, and write README.md.

The site is rendered with no outside request.
"""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbdev.serve import proc_nbs
from smalldocs.layout import KATEX

NOTEBOOKS, SITE, PICTURE = Path("nbs"), Path("_docs"), Path("nbs/readme.png")
WIDGET_VIEW, WIDGET_STATE = (
    f"application/vnd.jupyter.widget-{part}+json" for part in ("view", "state")
)
# Code that teaches and is not public; nbdev would hide it.
SHOWN_INTERNAL = "#| exporti\n#| echo: true\n"
VENDORED = {"katex": "katex/dist", "widgets": "@jupyter-widgets/html-manager/dist"}


def to_root(page: Path) -> str:
    """The relative path from a page to the top of the site."""
    return "../" * (len(page.parts) - 1)


def script(kind: str, content: Any) -> str:
    return (
        f'<script type="{kind}">'
        + json.dumps(content).replace("<", "\\u003c")
        + "</script>"
    )


def embed_widgets(notebook: Any, page: Path) -> None:
    """Turn widget outputs into HTML.

    The last one also carries their state, and the script that draws them.
    """
    state = notebook.metadata.pop("widgets", {}).get(WIDGET_STATE)
    outputs = [
        o
        for cell in notebook.cells
        for o in cell.get("outputs", [])
        if WIDGET_VIEW in o.get("data", {})
    ]
    for output in outputs:
        output.data = {"text/html": script(WIDGET_VIEW, output.data[WIDGET_VIEW])}
    if outputs:
        loader = f'<script defer src="{to_root(page)}vendor/widgets/embed.js"></script>'
        outputs[-1].data["text/html"] += script(WIDGET_STATE, state) + loader


def execute(page: Path) -> Any:
    notebook = nbformat.read(NOTEBOOKS / page, 4)
    for cell in notebook.cells:
        if re.search(r"(?m)^#\|\s*eval:\s*false", cell.source):
            cell.metadata["tags"] = ["skip-execution"]
        cell.source = cell.source.replace(SHOWN_INTERNAL, "#| exports\n")
    folder, quiet = (
        {"metadata": {"path": (NOTEBOOKS / page).parent}},
        ["--log-level=ERROR"],
    )
    NotebookClient(
        notebook, resources=folder, coalesce_streams=True, extra_arguments=quiet
    ).execute()
    embed_widgets(notebook, page)
    return notebook


def tidy(path: Path) -> None:
    """Drop what nbdev adds that this site cannot use.

    The signature of any function whose source is shown goes too.
    """
    notebook = nbformat.read(path, 4)
    shown = "\n".join(
        cell.source for cell in notebook.cells if cell.cell_type == "code"
    )
    kept = []
    for cell in notebook.cells:
        cell.source = re.sub(r"(?m)^output-file: .*\n", "", cell.source)
        name = None
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if (
                "text/markdown" in data
            ):  # a link to the source would need a public repository
                data["text/markdown"] = re.sub(
                    r"\[source\]\(.*?\)(\{.*?\})?", "", data["text/markdown"]
                )
                name = re.search(r"(?m)^#+ (\w+)$", data["text/markdown"])
        if not (name and re.search(rf"(?m)^(def|class) {name[1]}\b", shown)):
            kept.append(cell)
    notebook.cells = kept
    nbformat.write(notebook, path)


def write_readme(index: Any) -> None:
    """The front page as Markdown, with its one picture as a file."""
    parts = []
    for cell in index.cells:
        source = re.sub(r"(?m)^#\|.*\n", "", cell.source)
        if cell.cell_type == "markdown":
            parts.append(re.sub(r"\]\(([\w/]+\.ipynb)", r"](nbs/\1", source))
        elif not re.search(r"(?m)^#\|\s*(hide|echo: false)", cell.source):
            parts.append(f"```python\n{source}\n```")
        for output in cell.get("outputs", []):
            if "image/png" in (data := output.get("data", {})):
                PICTURE.write_bytes(base64.b64decode(data["image/png"]))
                parts.append(
                    f"![Labels spread over two noisy moons]({PICTURE.as_posix()})"
                )
            elif "text/markdown" in data:
                parts.append(data["text/markdown"])
            elif output.output_type == "stream":
                parts.append(f"```\n{output.text.rstrip()}\n```")
    Path("README.md").write_text(
        "<!-- Written by `make docs` from nbs/index.ipynb. -->\n\n"
        + "\n\n".join(parts)
        + "\n",
        "utf-8",
    )


def render(executed: dict[Path, Any]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy("_quarto.yml", folder)
        for page, notebook in executed.items():
            Path(folder, page).parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, Path(folder, page))
        processed = proc_nbs(folder, n_workers=0, force=True)
    for page in executed:
        tidy(processed / page)
    shutil.copy(NOTEBOOKS / "styles.css", processed)
    subprocess.run(
        [
            Path(sys.executable).with_name("smalldocs"),
            "render",
            "--strict",
            "--quiet",
            processed,
        ],
        check=True,
    )
    shutil.rmtree(SITE, ignore_errors=True)
    shutil.move(processed / SITE, SITE)
    for path in SITE.rglob("*.html"):
        local = to_root(path.relative_to(SITE)) + "vendor/katex"
        path.write_text(path.read_text("utf-8").replace(KATEX, local), "utf-8")
    for name, package in VENDORED.items():
        unused = shutil.ignore_patterns("*.map", "*-amd.js")
        shutil.copytree(
            Path("node_modules", package), SITE / "vendor" / name, ignore=unused
        )


def main() -> None:
    os.environ["ALPTMR_PRECOMPUTE"] = "1"
    os.environ.pop("MPLBACKEND", None)  # with one, the notebooks would show no figure
    paths = (
        path
        for path in sorted(NOTEBOOKS.rglob("*.ipynb"), reverse=True)
        if ".ipynb_checkpoints" not in path.parts
    )
    pages = [path.relative_to(NOTEBOOKS) for path in paths]
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        executed = dict(zip(pages, pool.map(execute, pages), strict=True))
    write_readme(executed[Path("index.ipynb")])
    render(executed)
    print(f"{len(pages)} pages are in {SITE}. Show them with: make serve")


if __name__ == "__main__":
    main()

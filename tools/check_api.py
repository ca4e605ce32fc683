"""Fail if the package breaks a promise to programs written against a release.

What the README, a tutorial or a lesson imports must keep its name and its path. Any
other public name, argument, fitted attribute or flag may go, if CHANGELOG.md names it.
"""

import io
import json
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

FIRST_RELEASE = "aead918"
LATEST_RELEASE = "origin/main"  # what lands on main is released
TAUGHT_IN = ("nbs/index.ipynb", "nbs/tutorials", "nbs/course")
IMPORT = re.compile(r"from (alptmr[\w.]*) import (\([^)]*\)|.*)")
FLAG = re.compile(r'"(--[a-z][a-z-]*)"')
FITTED_ATTRIBUTE = re.compile(r"^    ([a-z]\w*_) : ", re.MULTILINE)  # in a docstring


def load(root: Path) -> Any:
    options = {"try_relative_path": False, "allow_inspection": False}
    return griffe.load("alptmr", search_paths=[root], **options)


def taught_names(root: Path) -> set[str]:
    """What the pages for users import, outside their exported cells."""
    pages = [page for place in TAUGHT_IN for page in pages_in(root / place)]
    cells = [cell for page in pages for cell in json.loads(page.read_bytes())["cells"]]
    texts = ["".join(cell["source"]) for cell in cells]
    shown = [text for text in texts if not text.startswith("#| export")]
    return {
        f"{module}.{item.split()[0]}"
        for module, items in IMPORT.findall("\n".join(shown))
        for item in items.strip("()").split(",")
        if item.strip()
    }


def pages_in(place: Path) -> list[Path]:
    return sorted(place.glob("*.ipynb")) if place.is_dir() else [place]


def is_in(package: Any, path: str) -> bool:
    try:
        package[path.removeprefix("alptmr.")]
    except KeyError:
        return False
    return True


def mark_public(module: Any) -> None:
    """Public means listed in `__all__`.

    Where that is empty, griffe would go by the underscore.
    """
    listed = set(map(str, module.exports or []))
    for name, member in module.members.items():
        if not member.is_alias and member.is_module:
            mark_public(member)
            member.public = any(part.public for part in member.members.values())
        else:
            member.public = name in listed


def public_names(member: Any) -> Iterator[tuple[str, str]]:
    if member.is_alias or not member.is_module:
        yield member.name, member.path
        return
    for part in member.members.values():
        if part.public:
            yield from public_names(part)


def changed_names(old: Any, new: Any) -> Iterator[tuple[str, str]]:
    """Each name or argument that is not usable as it was, and where it stood."""
    mark_public(old)
    for breakage in griffe.find_breaking_changes(old, new):
        argument = breakage.old_value or breakage.new_value
        if breakage.kind is griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE:
            continue  # a corrected value is no break
        if isinstance(argument, griffe.Parameter):
            yield argument.name, f"{breakage.obj.path}({argument.name})"
        else:
            yield from public_names(breakage.obj)


def found_in_source(pattern: re.Pattern, root: Path) -> set[str]:
    modules = (root / "alptmr").rglob("*.py")
    return {
        name for path in modules for name in pattern.findall(path.read_text("utf-8"))
    }


def breaks(released: Path, present: Path) -> list[str]:
    """The broken promises to programs written against the release in a folder."""
    old = load(released)
    new = load(present)
    moved = [path for path in taught_names(released) if not is_in(new, path)]

    changed = list(changed_names(old, new))
    for pattern in (FLAG, FITTED_ATTRIBUTE):
        gone = found_in_source(pattern, released) - found_in_source(pattern, present)
        changed += [(name, name) for name in gone]
    as_code = re.findall("`([^`]+)`", (present / "CHANGELOG.md").read_text("utf-8"))
    mentioned = set(re.findall(r"[\w-]+", " ".join(as_code)))
    unexplained = {
        place
        for name, place in changed
        if name not in mentioned and not name.startswith("_")
    }
    return [
        *(f"{path} is imported by the docs, and must stay" for path in sorted(moved)),
        *(
            f"{place} has no upgrade step in CHANGELOG.md"
            for place in sorted(unexplained)
        ),
    ]


def main() -> None:
    for release in (FIRST_RELEASE, LATEST_RELEASE):
        command = ["git", "archive", "--format=zip", release, "alptmr", *TAUGHT_IN]
        archive = subprocess.run(command, capture_output=True)
        if archive.returncode and release == FIRST_RELEASE:
            sys.exit(f"This check needs commit {release}. Run it in a full clone.")
        if archive.returncode:
            continue
        with tempfile.TemporaryDirectory() as folder:
            zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
            found = breaks(Path(folder), Path())
        if found:
            sys.exit("\n  ".join([f"Since {release}:", *found]))
        print(f"What has gone since {release} has its upgrade step.")


if __name__ == "__main__":
    main()

"""Fail if a release's public name or argument has gone, or is not usable as it was."""

import io
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import griffe

FIRST_RELEASE = "d03088e"
LATEST_RELEASE = "origin/main"  # what lands on main is released


def mark_public(module: Any) -> None:
    """Public means listed in `__all__`.

    Where that is empty, griffe would go by the underscore.
    """
    listed = set(map(str, module.exports or []))
    for name, member in module.members.items():
        is_module = not member.is_alias and member.is_module
        if is_module:
            mark_public(member)
        member.public = (
            any(part.public for part in member.members.values())
            if is_module
            else name in listed
        )


def breaks(released: Path, present: Path) -> list[str]:
    """What could trip a program written against the package in folder `released`."""
    options = {"try_relative_path": False, "allow_inspection": False}
    old, new = (
        griffe.load("alptmr", search_paths=[root], **options)
        for root in (released, present)
    )
    mark_public(old)
    found = set()
    for breakage in griffe.find_breaking_changes(old, new):
        if (
            breakage.kind is not griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE
        ):  # a corrected value is no break
            argument = breakage.old_value or breakage.new_value
            name = (
                f"({argument.name})" if isinstance(argument, griffe.Parameter) else ""
            )
            found.add(f"{breakage.obj.path}{name}: {breakage.kind.value}")
    return sorted(found)


def main() -> None:
    for release in (FIRST_RELEASE, LATEST_RELEASE):
        archive = subprocess.run(
            ["git", "archive", "--format=zip", release, "alptmr"], capture_output=True
        )
        if archive.returncode and release == FIRST_RELEASE:
            sys.exit(
                f"The check of the public names needs commit {release}. "
                "Run it in a full clone."
            )
        if archive.returncode:
            continue
        with tempfile.TemporaryDirectory() as folder:
            zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
            found = breaks(Path(folder), Path())
        if found:
            sys.exit(
                "\n  ".join(
                    [f"Programs written against {release} would break:", *found]
                )
            )
        print(f"Every public name and argument of {release} is still there.")


if __name__ == "__main__":
    main()

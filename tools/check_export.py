"""Fail if the package is not what the notebooks export.

It exports into a copy, and changes nothing here.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def modules(root: Path) -> dict[str, str]:
    return {
        path.relative_to(root).as_posix(): path.read_text("utf-8")
        for path in (root / "alptmr").rglob("*.py")
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree("nbs", Path(folder, "nbs"))
        shutil.copy("settings.ini", folder)
        subprocess.run(
            [Path(sys.executable).with_name("nbdev_export")], cwd=folder, check=True
        )
        fresh, present = modules(Path(folder)), modules(Path())
    if stale := sorted(
        name for name in fresh | present if fresh.get(name) != present.get(name)
    ):
        sys.exit(
            "These files differ from what the notebooks export: "
            f"{', '.join(stale)}. Run: make export"
        )
    print(f"All {len(fresh)} modules match the notebooks.")


if __name__ == "__main__":
    main()

"""Write seven of raw.py's sets, from NLTK's corpora and from Debian's packages.

python benchmarks/raw_sets.py DATA_FOLDER NLTK_DATA/corpora /usr/share

The packages are fortunes-de, fortunes-ru and manpages-de. Each class is the source's
own category, file or section, and its name is our wording of that.
"""

import gzip
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

Rows = Iterator[tuple[str, str]]
TOPICS = {
    "earn": "earnings",
    "acq": "acquisitions",
    "crude": "crude oil",
    "trade": "trade",
    "money-fx": "foreign exchange",
    "interest": "interest rates",
    "ship": "shipping",
    "sugar": "sugar",
}
GERMAN_FORTUNES = {
    "fussball": "Fußball",
    "mathematiker": "Mathematik",
    "computer": "Computer",
    "letzteworte": "letzte Worte",
    "sprichworte": "Sprichwort",
    "kinderzitate": "Kindermund",
    "witze": "Witz",
}
RUSSIAN_FORTUNES = {
    "love": "любовь",
    "polit": "политика",
    "education": "образование",
    "wealth": "богатство",
    "art": "искусство",
    "computer": "компьютер",
    "friendship": "дружба",
    "war": "война",
}
SECTIONS = {
    1: "Benutzerbefehl",
    5: "Dateiformat",
    7: "Überblick",
    8: "Systemverwaltung",
}
PAGE_LENGTHS = (600, 20_000)  # characters


def reuters(folder: Path) -> Rows:
    """The articles that have just one topic."""
    for line in (folder / "cats.txt").read_text().splitlines():
        file, topic, *further = line.split()
        if topic in TOPICS and not further:
            yield (folder / file).read_text("latin1"), TOPICS[topic]


def movie_reviews(folder: Path) -> Rows:
    names = {"pos": "positive", "neg": "negative"}
    for path in sorted(folder.glob("*/*.txt")):
        yield path.read_text(), names[path.parent.name]


def subjectivity(folder: Path) -> Rows:
    for file, name in {"plot": "plot summary", "quote": "review"}.items():
        for line in (folder / f"{file}.tok.gt9.5000").read_text("latin1").splitlines():
            yield line, name


def pros_cons(folder: Path) -> Rows:
    for name in ("Pros", "Cons"):
        for line in (folder / f"Integrated{name}.txt").read_text("latin1").splitlines():
            text = re.sub("<.*?>", "", line).strip()
            if len(text) > 3:
                yield text, name.lower()


def fortunes(folder: Path, names: dict[str, str]) -> Rows:
    """The sayings, without their authors."""
    for file, name in names.items():
        for saying in filter(str.strip, (folder / file).read_text().split("\n%\n")):
            yield re.sub(r"\n\s+--.*", "", saying, flags=re.DOTALL).strip(), name


def manuals(folder: Path) -> Rows:
    """The prose of each page, without its markup and its translators."""
    shortest, longest = PAGE_LENGTHS
    for section, name in SECTIONS.items():
        for path in sorted(folder.glob(f"man{section}/*.gz")):
            if path.is_symlink():
                continue
            page = gzip.decompress(path.read_bytes()).decode()
            lines = page.split(".SH ÜBERSETZUNG")[0].splitlines()
            prose = [line for line in lines if not line.startswith((".", "'"))]
            text = " ".join(re.sub(r"\\f.|\\\(..|\\.", "", line) for line in prose)
            if len(text) > shortest:
                yield text[:longest], name


def main(out: Path, corpora: Path, share: Path) -> None:
    sets = {  # each with the most rows of a class
        "reuters": (reuters(corpora / "reuters"), 250),
        "movie_reviews": (movie_reviews(corpora / "movie_reviews"), 400),
        "subjectivity": (subjectivity(corpora / "subjectivity"), 1000),
        "pros_cons": (pros_cons(corpora / "pros_cons"), 1000),
        "fortunes_de": (fortunes(share / "games/fortunes/de", GERMAN_FORTUNES), 250),
        "fortunes_ru": (fortunes(share / "games/fortunes/ru", RUSSIAN_FORTUNES), 200),
        "man_de": (manuals(share / "man/de"), 160),
    }
    for name, (rows, most) in sets.items():
        table = pd.DataFrame(rows, columns=["text", "label"]).drop_duplicates("text")
        table = table.sample(frac=1, random_state=0).groupby("label").head(most)
        table.to_csv(out / f"{name}.csv", index=False)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

"""Packs each PDF of a folder for Braspag and for Cielo, and holds the result against PDFium.

    python pdf_suite.py CONTESTA FOLDER

It fails if a mark that PDFium draws is gone with no warning, or if fewer than 95% of the files
with text keep it for Cielo. Where Poppler does not draw the mark either, viewers disagree on it,
and it is no loss. The first three pages of each file are compared.
"""

import io
import json
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pypdfium2
from PIL import Image, ImageChops, ImageFilter

PAGES = 3
DPI = 200
A4 = (1654, 2339)
LARGEST_PAGE = (1728, 2800)
# A tile is a fifth of an inch at half resolution, about two letters of small print.
TILE = 20
EDGE = 48
MARKED = 14
BARE = 1


@dataclass
class Outcome:
    name: str
    profile: str
    refusal: str | None = None
    is_lost: bool = False
    is_warned: bool = False
    is_compared: bool = True
    keeps_text: bool | None = None


def by_pdfium(path: Path, index: int) -> Image.Image:
    document = pypdfium2.PdfDocument(path)
    document.init_forms()
    page: Image.Image = document[index].render(scale=DPI / 72).to_pil()
    return page.convert("L")


def by_poppler(path: Path, index: int) -> Image.Image | None:
    number = str(index + 1)
    command = ["pdftoppm", "-gray", "-cropbox", "-r", str(DPI), "-f", number, "-l", number]
    drawn = subprocess.run([*command, path], capture_output=True, check=False).stdout
    return Image.open(io.BytesIO(drawn)) if drawn else None


def as_laid_out(page: Image.Image, paper: tuple[int, ...]) -> Image.Image:
    """Turned, reduced and centred, as the manual says that a page of a TIFF is."""
    if page.width > max(page.height, A4[0]):
        page = page.rotate(90, expand=True)
    page.thumbnail(LARGEST_PAGE)
    sheet = Image.new("L", (paper[0], paper[1]), 255)
    left, top = (max(0, paper[axis] - page.size[axis]) // 32 * 16 for axis in (0, 1))
    sheet.paste(page, (left, top))
    return sheet


def marks(page: Image.Image, edge: int) -> Image.Image:
    """For each tile, how much of it lies on an edge, out of 255."""
    page = page.reduce(2)
    steps = (ImageChops.difference(page, ImageChops.offset(page, *by)) for by in ((2, 0), (0, 2)))
    return ImageChops.lighter(*steps).point([0] * edge + [255] * (256 - edge)).reduce(TILE // 2)


def lost_tiles(wanted: Image.Image, found: Image.Image) -> set[int]:
    # A substitute font or a rounding may move a mark into the next tile.
    near = marks(found.resize(wanted.size), EDGE // 3).filter(ImageFilter.MaxFilter(3))
    pairs = enumerate(zip(marks(wanted, EDGE).tobytes(), near.tobytes(), strict=True))
    return {tile for tile, (due, seen) in pairs if due >= MARKED and seen < BARE}


def has_lost_marks(original: Path, index: int, found: Image.Image, *, is_tiff: bool) -> bool:
    def lost_against(wanted: Image.Image) -> set[int]:
        wanted = as_laid_out(wanted, found.size) if is_tiff else wanted.resize(found.size)
        return lost_tiles(wanted, found)

    lost = lost_against(by_pdfium(original, index))
    second = by_poppler(original, index) if lost else None
    return bool(lost if second is None else lost & lost_against(second))


def letters(path: Path) -> Counter[str]:
    texts = (page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(path))
    return Counter(letter for text in texts for letter in text if letter.isalnum())


def judge(contesta: str, profile: str, original: Path) -> Outcome:
    outcome, is_tiff = Outcome(original.name, profile), profile == "braspag"
    with tempfile.TemporaryDirectory() as folder:
        packed = Path(folder, "out.tif" if is_tiff else "out.pdf")
        command = [contesta, "pack", "--json", "--for", profile, "-o", str(packed), str(original)]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        if run.returncode != 0:
            outcome.refusal = (run.stderr or run.stdout).strip()
            return outcome
        report = json.loads(run.stdout)
        outcome.is_warned = any(each["code"] == "content_not_drawn" for each in report["warnings"])
        try:
            sizes = [page.get_size() for page in pypdfium2.PdfDocument(original)]
        except pypdfium2.PdfiumError:
            sizes = []
        outcome.is_compared = len(sizes) == report["files"][0]["pages"]
        if not outcome.is_compared:
            return outcome
        for index, size in enumerate(sizes[:PAGES]):
            if max(size) > 3000 or min(size) < 10:
                continue
            if is_tiff:
                with Image.open(packed) as tiff:
                    tiff.seek(index)
                    found = tiff.convert("L")
            else:
                found = by_pdfium(packed, index)
            outcome.is_lost |= has_lost_marks(original, index, found, is_tiff=is_tiff)
        if not is_tiff and (text := letters(original)):
            outcome.keeps_text = text <= letters(packed)
    return outcome


def report_on(profile: str, outcomes: list[Outcome]) -> bool:
    silent = [each.name for each in outcomes if each.is_lost and not each.is_warned]
    warned = [each for each in outcomes if each.is_warned]
    unconfirmed = [each.name for each in warned if each.is_compared and not each.is_lost]
    text = [each.keeps_text for each in outcomes if each.keeps_text is not None]
    refused = [each.refusal for each in outcomes if each.refusal]
    uncompared = sum(not each.is_compared for each in outcomes)
    print(f"{profile}: {len(outcomes)} files, {len(refused)} refused, {uncompared} not compared")
    print(*(f"  {refusal}" for refusal in refused), sep="\n")
    print(f"  {len(warned)} warned. No loss was found in {len(unconfirmed)}:", *unconfirmed)
    print(f"  {len(silent)} lost a mark with no warning:", *silent)
    if text:
        print(f"  {sum(text)} of {len(text)} with text keep it")
    return not silent and sum(text) >= 0.95 * len(text) and len(refused) <= len(outcomes) // 10


def main(contesta: str, folder: str) -> None:
    files = sorted(Path(folder).glob("*.pdf"))
    if not files:
        sys.exit(f"{folder} has no PDF")
    with ProcessPoolExecutor() as pool:
        results = [
            report_on(profile, list(pool.map(partial(judge, contesta, profile), files)))
            for profile in ("braspag", "cielo")
        ]
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    match sys.argv[1:]:
        case [binary, suite]:
            main(binary, suite)
        case _:
            sys.exit(__doc__)

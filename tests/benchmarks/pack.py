"""Packs the same evidence with Contesta and with its peers, in one run.

    python pack.py [--cielo] CONTESTA FILE...

Each FILE is a PDF or a JPEG. For one TIFF, three peers draw PDF pages at 200 dpi as Group 4 and fit
photos to A4 as JPEG of quality 75. Unlike Contesta, they keep no greys or colour in print, check
nothing and look for no size. For Cielo's PDF, the peer joins the files as they are.
"""

import io
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

RUNS = 9
DPI = 200
A4 = (1654, 2339)
INK = 160


def with_pillow(output: str, files: list[str]) -> None:
    import pypdfium2
    from PIL import Image, ImageOps, TiffImagePlugin

    with TiffImagePlugin.AppendingTiffWriter(output, new=True) as tiff:

        def add(page: Image.Image, **options: object) -> None:
            encoded = io.BytesIO()
            page.save(encoded, "TIFF", dpi=(DPI, DPI), **options)
            tiff.write(encoded.getvalue())
            tiff.newFrame()

        for file in files:
            if file.endswith(".pdf"):
                for page in pypdfium2.PdfDocument(file):
                    grey = page.render(scale=DPI / 72, grayscale=True).to_pil()
                    add(grey.point([0] * INK + [255] * (256 - INK), "1"), compression="group4")
            else:
                photo = Image.open(file)
                # Lets libjpeg decode at a reduced size, which is Pillow's fastest way.
                photo.thumbnail(A4, Image.Resampling.HAMMING, reducing_gap=1.0)
                add(ImageOps.exif_transpose(photo), compression="jpeg", quality=75)


def with_libvips(output: str, files: list[str]) -> None:
    import pyvips

    parts: list[str] = []

    def add(page: pyvips.Image, **options: object) -> None:
        parts.append(f"{output}.{len(parts)}.tif")
        page.tiffsave(parts[-1], xres=DPI / 25.4, yres=DPI / 25.4, **options)

    for file in files:
        if file.endswith(".pdf"):
            for number in range(pyvips.Image.pdfload(file).get("n-pages")):
                page = pyvips.Image.pdfload(file, page=number, dpi=DPI, access="sequential")
                add(page[1] >= INK, compression="ccittfax4", bitdepth=1)
        else:
            add(pyvips.Image.thumbnail(file, A4[0], height=A4[1]), compression="jpeg", Q=75)
    subprocess.run(["tiffcp", *parts, output], check=True)


def with_ghostscript(output: str, files: list[str]) -> None:
    parts = [f"{output}.{number}.tif" for number in range(len(files))]
    for file, part in zip(files, parts, strict=True):
        if file.endswith(".pdf"):
            command = ["gs", "-q", "-sDEVICE=tiffg4", f"-r{DPI}", "-o", part, file]
        else:
            size = f"{A4[0]}x{A4[1]}"
            command = ["convert", file, "-auto-orient", "-resize", size]
            command += ["-compress", "jpeg", "-quality", "75", part]
        subprocess.run(command, check=True)
    subprocess.run(["tiffcp", *parts, output], check=True)


def with_pikepdf(output: str, files: list[str]) -> None:
    import img2pdf
    import pikepdf

    joined = pikepdf.new()
    parts = [
        pikepdf.open(file if file.endswith(".pdf") else io.BytesIO(img2pdf.convert(file)))
        for file in files
    ]
    for part in parts:
        joined.pages.extend(part.pages)
    joined.save(output)


def count_pages(file: Path) -> int:
    if file.suffix == ".pdf":
        return int(subprocess.check_output(["pdfinfo", file]).split(b"Pages:")[1].split()[0])
    listing = subprocess.check_output(["tiffinfo", file], stderr=subprocess.DEVNULL)
    return listing.count(b"TIFF Directory")


CIELO_PEER = "pikepdf + img2pdf"
PEERS: dict[str, Callable[[str, list[str]], None]] = {
    "pypdfium2 + Pillow": with_pillow,
    "libvips": with_libvips,
    "Ghostscript + ImageMagick": with_ghostscript,
    CIELO_PEER: with_pikepdf,
}


@dataclass
class Cost:
    cpu: float
    wall: float
    peak_mib: float


def measure(command: list[str]) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - began
    if status != 0:
        sys.exit(f"{command} failed")
    return Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024)


def compare(contesta: str, files: list[str], provider: str) -> None:
    peers = [peer for peer in PEERS if (peer == CIELO_PEER) == (provider == "cielo")]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "out.pdf" if provider == "cielo" else "out.tif")
        commands = {"Contesta": [contesta, "pack", "--for", provider, "-o", str(output), *files]}
        for peer in peers:
            commands[peer] = [sys.executable, __file__, "--peer", peer, str(output), *files]
        costs: dict[str, list[Cost]] = {name: [] for name in commands}
        results = {}
        # Interleaved, so that a busy moment weighs on all alike.
        for _ in range(RUNS):
            for name, command in commands.items():
                costs[name].append(measure(command))
                results[name] = (count_pages(output), output.stat().st_size)
                output.unlink()

    cpu = {name: statistics.median(run.cpu for run in runs) for name, runs in costs.items()}
    wall = {name: statistics.median(run.wall for run in runs) for name, runs in costs.items()}
    print(f"{'':26} {'CPU s':>6} {'wall s':>7} {'peak MiB':>9} {'pages':>6} {'bytes':>9}")
    for name, runs in costs.items():
        peak, (count, size) = max(run.peak_mib for run in runs), results[name]
        print(f"{name:26} {cpu[name]:6.2f} {wall[name]:7.2f} {peak:9.0f} {count:6} {size:9}")
    for label, seconds in (("CPU", cpu), ("wall time", wall)):
        best = min(seconds[peer] for peer in peers)
        print(f"Contesta's {label} is {seconds['Contesta'] / best:.2f} of the best peer's")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--peer", peer_name, destination, *inputs]:
            PEERS[peer_name](destination, inputs)
        case ["--cielo", binary, *inputs] if inputs:
            compare(binary, inputs, "cielo")
        case [binary, *inputs] if inputs:
            compare(binary, inputs, "braspag")
        case _:
            sys.exit(__doc__)

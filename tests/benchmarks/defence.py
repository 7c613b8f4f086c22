"""The CPU from a chargeback's notice to its sent packet, against packing the same pages.

    python defence.py CONTESTA

The first is all that `contesta demo` spends meanwhile, with its table, bucket and simulated providers.
The second is `contesta pack` on the files that were gathered, with the same letter on its cover.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from demo import Demo, running

RUNS = 9
# Longer than gathering takes at two calls a second, so that asking adds little.
GATHERING_SECONDS = 6


def cpu_seconds(pid: int) -> float:
    """By the id that Linux gives to a process's CPU clock."""
    return time.clock_gettime(~pid << 3 | 2)


def defend(demo: Demo) -> tuple[str, str, float]:
    began = cpu_seconds(demo.pid)
    arrival = demo.call("POST", "/demo/arrivals", json={"kind": "chargeback"})
    case = f"/v1/cases/{arrival.json()['id']}"
    time.sleep(GATHERING_SECONDS)
    defence = demo.call("GET", f"{case}/defence").json()
    assert defence["status"] == "ready", defence
    files = [file["id"] for file in demo.call("GET", f"{case}/evidence").json()["data"]]
    contest = {"evidence": files, "statement": defence["statement"]}
    assert demo.call("POST", f"{case}/contest", json=contest).json()["status"] == "done"
    return case, defence["statement"], cpu_seconds(demo.pid) - began


def pack(contesta: str, demo: Demo, case: str, letter: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        names = []
        for file in demo.call("GET", f"{case}/evidence").json()["data"]:
            saved = demo.call("GET", f"{case}/evidence/{file['id']}/file")
            Path(folder, file["name"]).write_bytes(saved.content)
            names.append(file["name"])
        command = [contesta, "pack", *names, "-o", "1.tif", "--case", "1", "--statement", letter]
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        return usage.ru_utime + usage.ru_stime


def compare(contesta: str) -> None:
    whole, packing = [], []
    with running(contesta) as demo:
        # The demo's own chargebacks are gathered first.
        time.sleep(10 * GATHERING_SECONDS)
        for _ in range(RUNS):
            case, letter, seconds = defend(demo)
            whole.append(seconds)
            packing.append(pack(contesta, demo, case, letter))
    one, other = statistics.median(whole), statistics.median(packing)
    print(f"Notice to packet {one:.3f} s, packing {other:.3f} s, ratio {one / other:.2f}")


if __name__ == "__main__":
    compare(str(Path(sys.argv[1]).resolve()))

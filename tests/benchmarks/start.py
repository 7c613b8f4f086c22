"""From process start to first answer: the packaged message-received beside three peers, in one run.

    python start.py CONTESTA

It wants message-received and floor zipped in target/lambda, and `npm ci` run. Each peer makes one
write to the embedded DynamoDB. Contesta also reads the webhook's secret, checks it, and logs.
"""

import hashlib
import json
import re
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from io import BufferedRWPair
from pathlib import Path

import requests

RUNS = 31
WARM_CALLS = 20
ROOT = Path(__file__).resolve().parents[2]
PEERS = ROOT / "tests/benchmarks/peers"
EVENT = (ROOT / "events/message-received.json").read_bytes()


def exchange(stream: BufferedRWPair, answer: bytes) -> bytes:
    """Reads one request of the Runtime API, answers it, and returns its body."""
    head = b"".join(iter(stream.readline, b"\r\n"))
    length = re.search(rb"(?i)content-length: (\d+)", head)
    body = stream.read(int(length[1]) if length else 0)
    stream.write(
        b"HTTP/1.1 200 OK\r\nlambda-runtime-aws-request-id: 1\r\nlambda-runtime-deadline-ms: 9999999999999\r\n"
        b"lambda-runtime-invoked-function-arn: f\r\ncontent-length: %d\r\n\r\n%b"
        % (len(answer), answer)
    )
    stream.flush()
    return body


def run(command: list[str], table: str) -> tuple[float, float, float]:
    """The first answer and a warm one in milliseconds, and the peak memory in MiB."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(20)
        environment = {
            "AWS_LAMBDA_RUNTIME_API": f"127.0.0.1:{listener.getsockname()[1]}",
            "AWS_LAMBDA_FUNCTION_NAME": "f",
            "AWS_LAMBDA_FUNCTION_MEMORY_SIZE": "1024",
            "AWS_LAMBDA_FUNCTION_VERSION": "1",
            "AWS_REGION": "us-east-1",
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_ENDPOINT_URL_DYNAMODB": table,
            "CONTESTA_TABLE": "contesta",
        }
        marks = [time.perf_counter()]
        process = subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        with listener.accept()[0] as connection, connection.makefile("rwb") as stream:
            for _ in range(1 + WARM_CALLS):
                exchange(stream, EVENT)
                answer = exchange(stream, b"")
                marks.append(time.perf_counter())
                if json.loads(answer).get("statusCode") != 200:
                    sys.exit(f"{command} answered {answer!r}")
            status = Path(f"/proc/{process.pid}/status").read_text()
            process.kill()
        process.wait()
    peak = int(status.split("VmHWM:")[1].split()[0]) / 1024
    return (marks[1] - marks[0]) * 1000, (marks[-1] - marks[1]) * 1000 / WARM_CALLS, peak


def unpack(function: str, folder: Path) -> list[str]:
    package = ROOT / f"target/lambda/{function}/bootstrap.zip"
    program = Path(zipfile.ZipFile(package).extract("bootstrap", folder / function))
    program.chmod(0o700)
    print(f"{function}: a zip of {package.stat().st_size / 1e6:.1f} MB")
    return [str(program)]


def add_webhook_secret(table: str) -> None:
    texts = {
        "pk": "mercado_libre",
        "sk": "webhook_secret",
        "owner": "mercado_libre",
        "secret": "unused",
        "sha256": hashlib.sha256(b"WEBHOOK_SECRET").hexdigest(),
    }
    headers = {
        "X-Amz-Target": "DynamoDB_20120810.PutItem",
        "Content-Type": "application/x-amz-json-1.0",
        "X-Amz-Date": "20260504T150000Z",
        "Authorization": "AWS4-HMAC-SHA256 Credential=test/20260504/us-east-1/dynamodb/aws4_request, SignedHeaders=host, Signature=0",
    }
    item = {name: {"S": text} for name, text in texts.items()}
    requests.post(
        table, json={"TableName": "contesta", "Item": item}, headers=headers
    ).raise_for_status()


def compare(folder: Path, table: str) -> None:
    add_webhook_secret(table)
    bundle = folder / "node.cjs"
    options = [
        "--bundle",
        "--minify",
        "--platform=node",
        "--log-level=error",
        f"--outfile={bundle}",
    ]
    subprocess.run([ROOT / "node_modules/.bin/esbuild", PEERS / "node.js", *options], check=True)
    commands = {
        "Contesta": unpack("message-received", folder),
        "Bare Rust": unpack("floor", folder),
        "Node, bundled": [str(shutil.which("node")), str(bundle)],
        "Python": [sys.executable, str(PEERS / "python.py")],
    }
    # Interleaved, so that a busy moment weighs on all alike.
    rounds = [[run(command, table) for command in commands.values()] for _ in range(RUNS)]
    medians = [[statistics.median(each) for each in zip(*runs)] for runs in zip(*rounds)]
    for name, (first, warm, peak), runs in zip(commands, medians, zip(*rounds)):
        low, *_, high = statistics.quantiles([first for first, _, _ in runs], n=10)
        ratio = first / medians[0][0]
        print(
            f"| {name} | {first:.1f} | {low:.1f} to {high:.1f} | {ratio:.2f} | {warm:.1f} | {peak:.0f} |"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data:
        serve = [
            sys.argv[1],
            "serve",
            "--listen",
            "127.0.0.1:0",
            "--data-dir",
            data,
            "--expose-table",
        ]
        server = subprocess.Popen(serve, env={}, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        try:
            assert server.stderr
            compare(Path(data), json.loads(server.stderr.readline())["table_url"])
        finally:
            server.kill()

"""Works out a month's bill from the table of calls in docs/performance.md, which a test keeps true.

    python costs.py

The prices are US East's in USD, with no free tier. That page states the assumptions.
"""

from pathlib import Path

READ_UNIT, WRITE_UNIT = 0.125e-6, 0.625e-6
GB_SECOND, API_REQUEST, QUEUE_REQUEST = 16.6667e-6, 1e-6, 0.4e-6
S3_REQUEST, S3_GB, TABLE_GB, LOG_GB, BUS_EVENT = 5e-6, 0.023, 0.25 + 0.20, 0.50, 1e-6
# With a kilobyte of log.
INVOCATION = 0.2e-6 + 1e-6 * LOG_GB
MINUTES = 30 * 24 * 60
# Three secrets, ten metrics that are always written, and the 28 that alarms watch.
FIXED = 3 * 0.40 + 10 * 0.30 + 28 * 0.10
# Lambda keeps five long polls of 20 seconds open on each of the three queues.
IDLE_QUEUES = 3 * 5 * 3 * MINUTES * QUEUE_REQUEST

STORE_SECONDS, PROVIDER_SECONDS, PACKING_SECONDS = 0.01, 0.2, 1.0
# The first reading makes seven, and a later one five.
BETWEEN_BLING_CALLS = 0.5
WORKER_GB, SMALLEST_GB = 1769 / 1024, 0.125
# The steps that a request begins, with their function's memory. The others are the worker's.
REQUEST_GB = {"Warm webhook": 1.0, "Reply": 2.0, "Upload": 2.0, "Contest": 3008 / 1024}
CLAIM = {"Warm webhook": 5, "Sync of a new claim": 3, "Reply": 2}
CHARGEBACK = {"Warm webhook": 1, "Sync of a new chargeback": 1, "Upload": 4, "Contest": 1}
CLAIM_SHARE, PAGES_PER_CASE, READS_PER_PAGE = 0.8, 30, 25
# Events that go on the bus, and reminders, of either kind of case.
EVENTS_PER_CASE, REMINDERS_PER_CASE = 12, 2

# The forwarder, the message's sending, receiving and deleting, and the worker's start.
QUEUED_JOB = 2 * INVOCATION + 0.02 * SMALLEST_GB * GB_SECOND + 3 * QUEUE_REQUEST


def small_job(reads: int, write_units: int, calls: int) -> float:
    seconds = calls * STORE_SECONDS
    return (
        QUEUED_JOB + reads * READ_UNIT + write_units * WRITE_UNIT + seconds * WORKER_GB * GB_SECOND
    )


def price_of_each_step() -> dict[str, float]:
    manual = (Path(__file__).resolve().parents[2] / "docs/performance.md").read_text()
    prices = {}
    for row in manual[manual.index("| Warm webhook") :].split("\n\n")[0].splitlines():
        step, *numbers = (cell.strip() for cell in row.strip("|").split("|"))
        reads, read_units, writes, write_units, s3, jobs, provider = map(float, numbers)
        seconds = (
            (reads + writes + s3) * STORE_SECONDS
            + provider * PROVIDER_SECONDS
            + PACKING_SECONDS * (s3 > 0)
        )
        memory = SMALLEST_GB if step == "Sweep" else REQUEST_GB.get(step, WORKER_GB)
        prices[step] = (
            read_units * READ_UNIT
            + write_units * WRITE_UNIT
            + s3 * S3_REQUEST
            + (step in REQUEST_GB) * (API_REQUEST + INVOCATION)
            + jobs * QUEUED_JOB
            + seconds * memory * GB_SECOND
        )
    return prices


def defence() -> float:
    """What the sources add to a chargeback that is open for five days."""
    price, waiting = price_of_each_step(), WORKER_GB * GB_SECOND * BETWEEN_BLING_CALLS
    first = price["A new chargeback, with its defence"] - price["Sync of a new chargeback"]
    return first + 7 * waiting + 5 * 4 * (price["Reading its sources again"] + 5 * waiting)


def month(cases: int, accounts: int) -> str:
    price = price_of_each_step()
    claim, chargeback = (
        sum(price[step] * times for step, times in steps.items()) for steps in (CLAIM, CHARGEBACK)
    )
    page = API_REQUEST + INVOCATION + READS_PER_PAGE * READ_UNIT + 0.1 * 0.5 * GB_SECOND
    work = cases * (CLAIM_SHARE * claim + (1 - CLAIM_SHARE) * chargeback + PAGES_PER_CASE * page)
    # A reminder is a deadline's job, the event's, and its share of the digest's.
    work += cases * REMINDERS_PER_CASE * 3 * small_job(reads=5, write_units=14, calls=9)
    bus = cases * EVENTS_PER_CASE * (BUS_EVENT + small_job(reads=2, write_units=9, calls=5))

    # A poll lists each open case, 50 to a call, and reads it twice. Each hour, an account is watched.
    open_case = 2 * READ_UNIT + (STORE_SECONDS + PROVIDER_SECONDS / 50) * WORKER_GB * GB_SECOND
    polls = MINUTES / 15 * (accounts * price["Quiet poll"] + cases / 6 * open_case)
    polls += MINUTES / 60 * accounts * small_job(reads=2, write_units=9, calls=4)
    # A sweep that also reads the metrics makes four times the calls, and asks SNS.
    sweeps = MINUTES * (INVOCATION + 4 * price["Sweep"] + 0.5e-6)
    keeping_warm = MINUTES / 4 * (INVOCATION + READ_UNIT + STORE_SECONDS * GB_SECOND)
    standing = FIXED + IDLE_QUEUES + sweeps + keeping_warm
    storage = 12 * cases * (2e-3 * S3_GB + 50e-6 * TABLE_GB)
    parts = [standing, polls, work, bus, storage]
    cells = " | ".join(f"{part:,.2f}" for part in [*parts, sum(parts)])
    return f"| {cases:,} | {accounts:,} | {cells} |"


if __name__ == "__main__":
    for size in [(100, 2), (10_000, 10), (1_000_000, 1000)]:
        print(month(*size))
    print(f"1,000 defences: {1000 * defence():.2f}")

"""Draws random windows from an archive, as a training loader would. It needs only Python 3.

    genoseek serve genomes.gsk
    python3 examples/random_windows.py http://127.0.0.1:8080 > windows.txt

With --compare it also fetches them with one request each, and prints both times.
"""

import argparse
import http.client
import json
import random
import sys
import time
from urllib.parse import quote, urlsplit

parser = argparse.ArgumentParser(description="Print random windows of a served archive.")
parser.add_argument("url")
parser.add_argument("--count", type=int, default=10_000)
parser.add_argument("--length", type=int, default=1000)
parser.add_argument("--compare", action="store_true")
options = parser.parse_args()

url = urlsplit(options.url)
connect = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
connection = connect(url.netloc)


def ask(path, body=None):
    connection.request("POST" if body else "GET", url.path.rstrip("/") + path, body)
    response = connection.getresponse()
    if response.status != 200:
        sys.exit(f"{path}: {response.status} {response.read().decode()}")
    return response.read()


def listing(path, key):
    offset = 0
    while offset is not None:
        page = json.loads(ask(f"{path}?offset={offset}"))
        yield from page[key]
        offset = page["next"]


def in_batches(regions):
    """One request takes up to 20,000 regions and 16 Mi bases, and gives a line for each region."""
    step = max(1, min(20_000, 2**24 // options.length))
    for at in range(0, len(regions), step):
        yield from ask("/regions", json.dumps(regions[at : at + step]).encode()).splitlines()


def one_by_one(regions):
    for r in regions:
        region = f"@{r['contig']}:{r['start'] + 1}-{r['end']}"
        yield ask(f"/samples/{quote(r['sample'], safe='')}/sequence?region={region}")


def timed(fetch, regions):
    began = time.perf_counter()
    windows = list(fetch(regions))
    print(f"{fetch.__name__}: {time.perf_counter() - began:.4f} s", file=sys.stderr)
    return windows


# Every window is equally likely, so each contig counts by the number of places where one can start.
contigs = [
    (sample["name"], contig["index"], contig["length"] - options.length + 1)
    for sample in listing("/samples", "samples")
    for contig in listing("/samples/" + quote(sample["name"], safe=""), "contigs")
    if contig["length"] >= options.length
]
if not contigs:
    sys.exit(f"no contig has {options.length} bases")
regions = []
for sample, contig, starts in random.choices(contigs, [c[2] for c in contigs], k=options.count):
    start = random.randrange(starts)
    regions.append(dict(sample=sample, contig=contig, start=start, end=start + options.length))

windows = timed(in_batches, regions)
if options.compare and timed(one_by_one, regions) != windows:
    sys.exit("the two ways gave different bases")
sys.stdout.buffer.writelines(window + b"\n" for window in windows)

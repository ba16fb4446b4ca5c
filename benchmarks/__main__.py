"""`make bench`, or `make bench ONLY="paths ingest"`. Each part runs in a process of its own."""

import subprocess
import sys

PARTS = (
    "paths",
    "dataflow",
    "analytics",
    "rdcmst",
    "pcst",
    "tree_growth",
    "network_design",
    "ring",
    "stalls",
    "sources",
    "queries",
    "expiry",
    "ingest",
    "mapping",
    "startup",
    "durability",
    "actors",
    "soak",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown: {', '.join(unknown)}; the parts are {', '.join(PARTS)}")
    print("| what | measured | figure | target |\n|---|---|---|---|", flush=True)
    for part in sys.argv[1:] or PARTS:
        subprocess.run(
            [sys.executable, "-c", f"import benchmarks.{part} as b; b.main()"], check=True
        )

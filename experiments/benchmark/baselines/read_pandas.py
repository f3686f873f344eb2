"""Reads a call log with pandas, as the ingest stage of calls.hcl does, and prints what that cost."""

import json
import sys
import time

import pandas as pd


def read(path: str) -> pd.DataFrame:
    log = pd.read_csv(path, sep="\t", usecols=["date", "vru_entry", "ser_time", "outcome"], dtype={"date": str})
    log = log[log["outcome"] == "AGENT"]
    # Parsed apart, each distinct day and time is parsed once. Joined as text, they take longer.
    days = pd.to_datetime(log["date"], format="%y%m%d")
    times = pd.to_datetime(log["vru_entry"], format="%H:%M:%S") - pd.Timestamp("1900-01-01")
    return pd.DataFrame({"arrived": days + times, "handle": log["ser_time"] / 60, "outcome": log["outcome"]})


if __name__ == "__main__":
    start = time.process_time()
    rows = len(read(sys.argv[1]))
    print(json.dumps({"cpu_seconds": time.process_time() - start, "rows": rows}))

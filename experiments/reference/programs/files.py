"""Where the programs read and write."""
import csv
import os
import sys
from pathlib import Path
from typing import Any

import pandas as pd

REFERENCE = Path(__file__).resolve().parents[1]
WORKING_DAYS = [6, 0, 1, 2, 3]  # Sunday to Thursday, the bank's week; Monday is 0

Row = dict[str, Any]


def real_data(name: str) -> Path:
    folder = os.environ.get("PLUMB_REAL_DATA")
    if not folder:
        sys.exit(f"PLUMB_REAL_DATA must name the folder that holds {name}; see docs/architecture.md")
    return Path(folder) / name


def bank_log() -> pd.DataFrame:
    """The Anonymous Bank's calls of February 1999, with each call's date in a further column, day."""
    log = pd.read_csv(real_data("anonymous_bank_1999_02.txt"), sep="\t", dtype={"date": str})
    log["day"] = pd.to_datetime("19" + log.date, format="%Y%m%d")
    return log


def write_frame(name: str, frame: pd.DataFrame, float_format: str = "%.10g") -> None:
    frame.to_csv(REFERENCE / name, index=False, float_format=float_format)


def write_rows(name: str, rows: list[Row]) -> None:
    with open(REFERENCE / name, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def verdict(agrees: object) -> str:
    """A cell of the column agrees."""
    return "yes" if agrees else "no"

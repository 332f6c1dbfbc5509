#!/usr/bin/env python3
"""Prints "N passed, N failed" for the test cases in meson's logs of these build folders."""
import collections
import json
import pathlib
import re
import sys

CMOCKA = {"OK": "passed", "FAILED": "failed", "SKIPPED": "skipped"}


def count_cases(output: str) -> collections.Counter[str]:
    counts: collections.Counter[str] = collections.Counter()
    for outcome, _ in set(re.findall(r"^\[ +(OK|FAILED|SKIPPED) +\] ([a-z]\w+)$", output, re.M)):
        counts[CMOCKA[outcome]] += 1
    pytest_summary = output.strip().rpartition("\n")[2]
    for number, outcome in re.findall(r"(\d+) (passed|failed|skipped|error)", pytest_summary):
        counts["failed" if outcome == "error" else outcome] += int(number)
    return counts


def main() -> None:
    total: collections.Counter[str] = collections.Counter()
    for folder in sys.argv[1:]:
        log = pathlib.Path(folder, "meson-logs", "testlog.json")
        if not log.exists():
            total["failed"] += 1
            continue
        for program in map(json.loads, log.read_text().splitlines()):
            counts = count_cases(program["stdout"])
            if program["result"] != "OK":  # it may have crashed before it could say so
                counts["failed"] = max(counts["failed"], 1)
            total += counts
    if total["skipped"]:
        print(f"{total['skipped']} skipped")
    print(f"{total['passed']} passed, {total['failed']} failed")


if __name__ == "__main__":
    main()

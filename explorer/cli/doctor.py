"""Checks an installation, and says what to do about each fault. Unlike other commands, it migrates nothing."""

import json
from argparse import ArgumentParser, Namespace

from explorer.monitoring.doctor import Status, examine


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--format", choices=["text", "json"], default="text")
    parser.epilog = "Run it as the service's user, with the service's settings. The exit status is 1 if a check fails."


def run(options: Namespace) -> int:
    results = list(examine())
    failed, warned = (sum(result.status == status for result in results) for status in (Status.FAIL, Status.WARN))
    if options.format == "json":
        print(json.dumps({"healthy": not failed, "checks": [result._asdict() for result in results]}))
        return int(failed > 0)
    width = max(len(result.name) for result in results)
    for result in results:
        print(f"{result.status.upper():4}  {result.name:{width}}  {result.found}")
        if result.advice:
            print(f"{'':4}  {'':{width}}  -> {result.advice}")
    print(f"\nFailed: {failed}. Warnings: {warned}." if failed or warned else "\nAll is well.")
    return int(failed > 0)

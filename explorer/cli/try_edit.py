"""Try an edit on a copy of <running>."""

import argparse
import json
from pathlib import Path

from explorer.cli.inputs import add_inputs, read_file, read_inputs, token
from explorer.cli.output import printable, until_reader_leaves
from yang.edit_request import Edit
from yang.trial import Change, Trial, try_edit


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("edit", type=Path, metavar="EDIT", help="a file of edit-config content, or a YANG Patch")
    parser.add_argument("--format", choices=("text", "json"), default="text", help="text, or JSON as the API gives it")
    parser.add_argument("--reveal", action="store_true", help="show secrets instead of masking them")


def run(options: argparse.Namespace) -> int:
    inputs = read_inputs(options)
    name, data = read_file(options.edit)
    edit = Edit.parse(data, name)
    schema = inputs.schema([*inputs.documents().values(), edit.document])
    trial = try_edit(edit, schema, inputs.files, None if options.reveal else token)
    with until_reader_leaves():
        if options.format == "json":
            print(json.dumps(trial.as_json()))
        else:
            _print(trial)
    return 1 if trial.reasons else 0


def _print(trial: Trial) -> None:
    lines = ["The edit would be refused." if trial.reasons else "The edit would be accepted."]
    for reason in trial.reasons:
        finding = f" ({reason.finding})" if reason.finding else ""
        lines += [f"  {reason.error_tag}{finding} {reason.path}", f"      {reason.message}"]
    if trial.changes:
        lines.append(
            "If it were let through, <intended> would change:" if trial.reasons else "<intended> would change:"
        )
        lines += [f"  {change.change:8}{change.path}{_values(change)}" for change in trial.changes]
    elif not trial.reasons:
        lines.append("<intended> would not change.")
    print("\n".join(map(printable, [*lines, *trial.notes])))


def _values(change: Change) -> str:
    values = " -> ".join(value or "(empty)" for value in (change.before, change.after) if value is not None)
    return (values and f": {values}") + (" (the system's value comes back)" if change.from_system else "")

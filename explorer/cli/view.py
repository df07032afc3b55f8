"""Show datastore files side by side."""

import argparse
import sys

import msgspec

from explorer.cli.inputs import add_inputs, read_inputs, stop_collecting, token
from yang.encode import to_json, to_xml
from yang.errors import YangError
from yang.rows import RELATIONS
from yang.secrets import mask_tree
from yang.uris import NETCONF
from yang.view import View


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument(
        "--format",
        choices=("tree", "rows", "xml", "json"),
        default="tree",
        help="an aligned tree, JSON Lines, or computed <intended> as XML or JSON",
    )
    parser.add_argument("--only", choices=RELATIONS, metavar="RELATION", help=f"one of {', '.join(RELATIONS)}")
    parser.add_argument("--with-defaults", action="store_true", help="add the schema defaults that are in use")
    parser.add_argument("--reveal", action="store_true", help="show secrets instead of masking them")


def run(options: argparse.Namespace) -> int:
    if options.only and options.format in ("xml", "json"):
        raise YangError(f"--only picks rows, and --format {options.format} prints all of <intended>")
    stop_collecting()
    _, trees = read_inputs(options).load(gaps=options.format in ("tree", "rows"))
    view = View(
        trees, token=None if options.reveal else token, with_defaults=options.with_defaults or options.only == "default"
    )
    if options.format == "rows":
        encode, write = msgspec.json.Encoder().encode, sys.stdout.buffer.write
        for path, row in view.rows(options.only):
            write(encode(row.as_json(path)) + b"\n")
    elif options.format == "tree":
        from explorer.cli.terminal import print_tree

        print_tree(view, options.only)
    else:
        intended = view.root.intended if options.reveal else mask_tree(view.root.intended, token)
        if options.format == "xml":
            print(f'<data xmlns="{NETCONF}">\n{to_xml(intended, indent=True)}</data>')
        else:
            print(to_json(intended))
    return 0

"""Regenerate or re-verify the tables: python -m cadgt_ros.certification {generate,verify}."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from cadgt_ros.certification import RULES
from cadgt_ros.certification.generate_tables import axes, generate, unproven
from cadgt_ros.certification.table import BUNDLED, Table
from cadgt_ros.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 if every entry is proven, 1 if one is refused, and 2 for bad input."""
    parser = argparse.ArgumentParser(prog="python -m cadgt_ros.certification")
    parser.add_argument("action", choices=("generate", "verify"))
    parser.add_argument("--rule", choices=RULES, help="one table only (default: both)")
    parser.add_argument(
        "--tables", type=Path, default=BUNDLED, help="the tables' folder (default: the package's)"
    )
    arguments = parser.parse_args(argv)
    if not arguments.tables.is_dir():
        parser.error(f"{arguments.tables} is not a folder")
    status = 0
    for rule in [arguments.rule] if arguments.rule else RULES:
        path = arguments.tables / f"{rule}.npz"
        refused = []
        try:
            if arguments.action == "generate":
                table = generate(rule, *axes(rule))
                table.save(path)
            else:
                table = Table.load(path)
                refused = list(unproven(rule, table))
        except (InputError, OSError) as error:
            parser.error(str(error))
        for sigma, eta in refused:
            print(f"{rule}: refused at sigma {sigma}, eta {eta}")
            status = 1
        size = table.betas.size
        print(f"{rule}: {size - len(refused)} of {size} entries proven", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())

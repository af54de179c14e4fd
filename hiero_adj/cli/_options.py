"""Options that several commands share."""

import argparse
import os


def positive(text: str) -> int:
    """An argparse type: a whole number above zero."""
    if not (text.isascii() and text.isdigit() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def add_jobs(parser: argparse.ArgumentParser) -> None:
    usable = getattr(os, "sched_getaffinity", None)
    parser.add_argument(
        "-j",
        "--jobs",
        type=positive,
        default=len(usable(0)) if usable else os.cpu_count() or 1,
        metavar="N",
        help="threads; the result is the same for any number (default: all cores)",
    )


def add_encoding(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--encoding",
        metavar="NAME",
        help="encoding of the text files (default: UTF-8, or what a byte-order mark says)",
    )

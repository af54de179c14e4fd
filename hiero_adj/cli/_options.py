"""Options that several commands share."""

import argparse
import os
import re


def positive(text: str) -> int:
    """An argparse type: a whole number above zero."""
    if not (text.isascii() and text.isdigit() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def size(text: str) -> int:
    """An argparse type: a number of bytes, from a size with its unit."""
    found = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?([KMGT])I?B?", text.upper())
    if not found:
        raise argparse.ArgumentTypeError(f"expected a size such as 500M or 4G, not {text!r}")
    return int(float(found[1]) * 1024 ** (1 + "KMGT".index(found[2])))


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

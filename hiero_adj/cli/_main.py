"""Finds the commands, runs one, and turns errors into messages and exit statuses."""

import argparse
import errno
import importlib
import io
import logging
import os
import pkgutil
import signal
import sys
import textwrap
from collections.abc import Sequence
from types import FrameType

from hiero_adj._version import __version__
from hiero_adj.cli._options import add_quiet
from hiero_adj.cli._paths import check_paths
from hiero_adj.errors import HieroAdjError

BAD_INPUT = 2
_QUIET = ("-q", "--quiet")

# What `--help` lists, in this order. A command is the module of its name in this package.
COMMANDS = {
    "whole experiments": ["demo", "run", "translate"],
    "one step at a time": ["prepare", "extract", "lm", "tune", "decode", "score", "compare"],
    "corpora": ["check", "annotate", "symmetrise", "augment", "preorder"],
    "grammars and models": ["pack", "convert", "cluster", "interpolate"],
    "looking closer": ["analyze", "explain"],
}

_REMEDIES = {
    errno.ENOENT: "Check the path.",
    errno.EISDIR: "Name a file, not a folder.",
    errno.ENOTDIR: "Check the path.",
    errno.EEXIST: "A folder is needed there; choose another place.",
    errno.EACCES: "Check its permissions.",
    errno.ENOSPC: "Free some disk space and run the command again.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # Nothing here gains from BLAS threads, which spin at start-up and ignore --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    parser = _parser(next((word for word in words if word not in _QUIET), None))
    args, unknown = parser.parse_known_args(words)
    if unknown:
        command = " ".join(filter(None, [parser.prog, args.command]))
        parser.error(f"unrecognized arguments: {' '.join(unknown)}. See `{command} --help`.")
    if args.command is None:
        parser.print_help()
        return 0
    _set_up_streams(quiet=args.quiet)
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        check_paths(args)
        status: int | None = args.run(args)
        sys.stdout.flush()
        return status or 0
    except HieroAdjError as error:
        return _fail(str(error))
    except BrokenPipeError:
        # The reader has gone, as with `| head`; keep the interpreter's last flush quiet too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}. {_REMEDIES.get(error.errno or 0, '')}")
    except MemoryError:
        return _fail("out of memory. Use fewer --jobs, lower limits or less data.", status=1)
    except KeyboardInterrupt:
        print("hiero-adj: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    finally:
        signal.signal(signal.SIGTERM, previous)


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hiero-adj",
        description="Hierarchical phrase-based translation with adjunct-driven rule extraction.",
        usage="%(prog)s [-h] [--version] [-q] COMMAND ...",
        epilog="New here? Try `hiero-adj demo`. `hiero-adj COMMAND --help` lists the options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"hiero-adj {__version__}")
    parser.add_argument(*_QUIET, action="store_true", help="show only warnings")
    commands = parser.add_subparsers(
        dest="command", prog=parser.prog, metavar="COMMAND", help=argparse.SUPPRESS
    )
    found = pkgutil.iter_modules([os.path.dirname(__file__)])
    names = [module.name for module in found if not module.name.startswith("_")]
    summaries = {}
    for name in [chosen] if chosen in names else names:
        module = importlib.import_module(f"{__package__}.{name}")
        description = module.__doc__ or ""
        summaries[name] = description.partition("\n")[0]
        command = commands.add_parser(
            name,
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # An abbreviation that works today would break when a later release adds an option.
            allow_abbrev=False,
        )
        module.configure(command)
        add_quiet(command)
        command.set_defaults(run=module.run)
    _list_by_job(parser, summaries)
    return parser


def _list_by_job(parser: argparse.ArgumentParser, summaries: dict[str, str]) -> None:
    """argparse can list commands only as one block, so each job is a group with a description."""
    left = dict(summaries)
    for job, names in [*COMMANDS.items(), ("other commands", list(summaries))]:
        entries = [
            textwrap.fill(f"{name:<12} {left.pop(name)}", 78, subsequent_indent=" " * 13)
            for name in names
            if name in left
        ]
        if entries:
            parser.add_argument_group(job, "\n".join(entries))


class _Messages(logging.Handler):
    """Writes to whatever standard error is now, so that a progress bar can step aside."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "hiero-adj: warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


def _set_up_streams(*, quiet: bool) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A file's name need not be UTF-8.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    logger = logging.getLogger("hiero_adj")
    logger.handlers = [_Messages()]
    logger.setLevel(logging.WARNING if quiet else logging.INFO)


def _terminate(number: int, frame: FrameType | None) -> None:
    """Unwind on SIGTERM, so that temporary files are removed."""
    raise SystemExit(128 + number)


def _fail(message: str, status: int = BAD_INPUT) -> int:
    print(f"hiero-adj: error: {message.rstrip()}", file=sys.stderr)
    return status

"""Finds the commands, runs one, and turns errors into messages and exit statuses."""

import argparse
import errno
import importlib
import logging
import os
import signal
import sys
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import FrameType

from hiero_adj._version import __version__
from hiero_adj.cli._parser import QUIET, Parser
from hiero_adj.cli._paths import check_paths
from hiero_adj.support.errors import HieroAdjError, without_secrets
from hiero_adj.support.progress import current_task
from hiero_adj.support.streams import flush_output, say, set_up_output

BAD_INPUT = 2

# What `--help` lists, in this order. A command is the module of its name in this package.
COMMANDS = {
    "whole experiments": ["demo", "run", "translate"],
    "one step at a time": [
        "prepare",
        "align",
        "extract",
        "lm",
        "train",
        "tune",
        "decode",
        "score",
        "compare",
    ],
    "corpora": ["check", "annotate", "symmetrise", "augment", "preorder"],
    "grammars and models": ["pack", "convert", "cluster", "interpolate", "orientations"],
    "looking closer": ["analyze", "explain"],
}

_REMEDIES = {
    errno.ENOENT: "Check the path.",
    errno.EISDIR: "Name a file, not a folder.",
    errno.ENOTDIR: "Check the path.",
    errno.EEXIST: "A folder is needed there; choose another place.",
    errno.EACCES: "Check its permissions.",
    errno.ENOSPC: "Free some disk space and run the command again.",
    errno.EDQUOT: "Free some of your disk quota and run the command again.",
    errno.EFBIG: "Raise the limit on a file's size (ulimit -f), or write to another disk.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # Nothing here gains from BLAS threads, which spin at start-up and ignore --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    set_up_output()
    # Under nohup, SIGHUP is ignored, and must stay so.
    endings = [each for each in (signal.SIGTERM, signal.SIGHUP) if not signal.getsignal(each)]
    for each in endings:
        signal.signal(each, _terminate)
    try:
        try:
            return _run(list(sys.argv[1:] if argv is None else argv))
        finally:
            flush_output()
    except HieroAdjError as error:
        return _fail(str(error))
    except BrokenPipeError:  # the reader has gone, as with `| head`
        return 128 + signal.SIGPIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}. {_REMEDIES.get(error.errno or 0, '')}")
    except MemoryError:
        return _fail("out of memory. Use fewer --jobs, lower limits or less data.", status=1)
    except KeyboardInterrupt:
        say("hiero-adj: interrupted")
        return 128 + signal.SIGINT
    finally:
        for each in endings:
            signal.signal(each, signal.SIG_DFL)


def _run(words: list[str]) -> int:
    parser = _parser(next((word for word in words if word not in QUIET), None))
    args, unknown = parser.parse_known_args(words, argparse.Namespace(quiet=False))
    if unknown:
        command = " ".join(filter(None, [parser.prog, args.command]))
        extra = without_secrets(" ".join(unknown))
        parser.error(f"unrecognized arguments: {extra}. See `{command} --help`.")
    if args.command is None:
        parser.print_help()
        return 0
    from hiero_adj.support.files.guard import guarding

    logger = logging.getLogger("hiero_adj")
    logger.handlers = [_Messages()]
    logger.setLevel(logging.WARNING if args.quiet else logging.INFO)
    with guarding():
        check_paths(args)
        return args.run(args) or 0


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = Parser(
        prog="hiero-adj",
        description="Hierarchical phrase-based translation with adjunct-driven rule extraction.",
        usage="%(prog)s [-h] [--version] [-q] COMMAND ...",
        epilog="New here? Try `hiero-adj demo`. `hiero-adj COMMAND --help` lists the options.",
    )
    parser.add_argument("--version", action="version", version=f"hiero-adj {__version__}")
    commands = parser.add_subparsers(
        dest="command", prog=parser.prog, metavar="COMMAND", help=argparse.SUPPRESS
    )
    names = [name for each in COMMANDS.values() for name in each]
    if chosen in names:
        module = importlib.import_module(f"{__package__}.{chosen}")
        command = commands.add_parser(chosen, description=module.__doc__)
        module.configure(command)
        command.set_defaults(run=module.run)
    else:
        for name in names:
            commands.add_parser(name)
        # argparse can list commands only as one block, so each job is a group with a description.
        for job, each in COMMANDS.items():
            parser.add_argument_group(job, "\n".join(map(_summary, each)))
    return parser


def command_parsers() -> Iterator[argparse.ArgumentParser]:
    """The parser of every command, each followed by those of its actions."""

    def below(parser: argparse.ArgumentParser) -> Iterator[argparse.ArgumentParser]:
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for command in action.choices.values():
                    yield command
                    yield from below(command)

    for listed in below(_parser(None)):
        yield from below(_parser(listed.prog.split()[-1]))


def _summary(command: str) -> str:
    """Read from the command's file, since importing them all would load the whole library."""
    source = Path(__file__).with_name(f"{command}.py").read_text(encoding="utf-8")
    summary = source.partition("\n")[0].strip('"')
    return textwrap.fill(f"{command:<12} {summary}", 78, subsequent_indent=" " * 13)


class _Messages(logging.Handler):
    """Writes to whatever standard error is now, so that a progress bar can step aside."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "hiero-adj: warning: " if record.levelno >= logging.WARNING else ""
        task = current_task.get()
        say(prefix + record.getMessage() + (f" [{task}]" if task else ""))


def _terminate(number: int, frame: FrameType | None) -> None:
    """Unwind when told to end, so that temporary files are removed."""
    raise SystemExit(128 + number)


def _fail(message: str, status: int = BAD_INPUT) -> int:
    say(f"hiero-adj: error: {message.rstrip()}")
    return status

"""Gives the readers damaged files, for as long as you like. Run it under the asan build."""

import argparse
import faulthandler
import logging
import sys
import tempfile
import time
import traceback
from pathlib import Path

from tests.fuzzing.readers import readers
from tests.fuzzing.trials import trial

SECONDS_FOR_A_TRIAL = 300


def fuzz(name, numbers, folder):
    """Prints the first failure at each line of code, and returns how many trials failed."""
    accepted, failed, places, start = 0, 0, set(), time.process_time()
    for number in numbers:
        (folder / "trial").write_text(f"{name} {number}\n")
        faulthandler.dump_traceback_later(SECONDS_FOR_A_TRIAL, exit=True)
        try:
            accepted += trial(name, number, folder)
        except Exception as error:
            failed += 1
            place = traceback.extract_tb(error.__traceback__)[-1][:2]
            if place not in places:
                places.add(place)
                traceback.print_exception(error, limit=-3, chain=False, file=sys.stdout)
    refused, seconds = len(numbers) - accepted - failed, time.process_time() - start
    print(f"{name}: {accepted} read, {refused} refused, {failed} failed ({seconds:.0f} s of CPU)")
    return failed


def main():
    parser = argparse.ArgumentParser("python -m tests.fuzzing", description=__doc__)
    parser.add_argument("readers", nargs="*", help=f"default: all of {', '.join(readers())}")
    parser.add_argument("-n", "--trials", type=int, default=2000, help="for each reader")
    parser.add_argument("--first", type=int, default=0, help="the number of the first trial")
    args = parser.parse_args()
    logging.disable()
    sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    folder = Path(tempfile.mkdtemp(prefix="fuzzing-"))
    print(f"{folder} has the latest trial's number and input, even after a crash.")
    numbers = range(args.first, args.first + args.trials)
    return any([fuzz(name, numbers, folder) for name in args.readers or readers()])  # noqa: C419


if __name__ == "__main__":
    sys.exit(main())

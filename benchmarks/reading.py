"""Reading Kyoto's text, links and parses, beside the time that xz needs to decompress them."""

import sys
from functools import partial

from measure import HIERO_ADJ, arguments, in_turns, measure, print_table

READ_ALL = """
import sys
from hiero_adj.syntax import read_annotated_corpus
read_annotated_corpus(*sys.argv[1:4], parse=sys.argv[4], jobs=int(sys.argv[5]))
"""


def main() -> None:
    args = arguments(__doc__).parse_args()
    folder = args.data / "corpora/kyoto-en-ja"
    files = [folder / f"train.{part}.xz" for part in ("en", "ja", "align", "en.conllu")]
    commands = {
        "xz -d, the parse": ["xz", "-dc", "-T1", files[3]],
        "annotate, 1 job": [*HIERO_ADJ, "annotate", files[3], "--jobs", 1],
        "annotate, 2 jobs": [*HIERO_ADJ, "annotate", files[3], "--jobs", 2],
        "xz -d, all four files": ["xz", "-dc", "-T1", *files],
        "read and check all, 1 job": [sys.executable, "-c", READ_ALL, *files, 1],
        "read and check all, 2 jobs": [sys.executable, "-c", READ_ALL, *files, 2],
    }
    used = in_turns(*(partial(measure, each) for each in commands.values()), rounds=args.rounds)
    rows = [(job, r.cpu, r.wall, r.peak_mb) for job, r in zip(commands, used, strict=True)]
    print_table(["Job", "CPU s", "Wall s", "Peak MB"], rows)


if __name__ == "__main__":
    main()

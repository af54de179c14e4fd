"""The one place that opens input and output. It serves the package, and is not public."""

from hiero_adj.support.files.compression import read_chunks as read_chunks
from hiero_adj.support.files.guard import allow_replacing as allow_replacing
from hiero_adj.support.files.guard import check_outputs as check_outputs
from hiero_adj.support.files.hashes import sha256_of as sha256_of
from hiero_adj.support.files.paths import PathLike as PathLike
from hiero_adj.support.files.paths import cache_folder as cache_folder
from hiero_adj.support.files.paths import display_name as display_name
from hiero_adj.support.files.paths import require_folder as require_folder
from hiero_adj.support.files.paths import require_readable as require_readable
from hiero_adj.support.files.paths import split_part as split_part
from hiero_adj.support.files.reading import Undecodable as Undecodable
from hiero_adj.support.files.reading import decode_blocks as decode_blocks
from hiero_adj.support.files.reading import peek as peek
from hiero_adj.support.files.reading import read_blocks as read_blocks
from hiero_adj.support.files.reading import read_lines as read_lines
from hiero_adj.support.files.scratch import scratch_folder as scratch_folder
from hiero_adj.support.files.writing import atomic_output as atomic_output
from hiero_adj.support.files.writing import remove_file as remove_file
from hiero_adj.support.files.writing import write_lines as write_lines
from hiero_adj.support.files.written import Written as Written

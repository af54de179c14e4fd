"""One trial damages one sound file. Its reader and its number are all that it depends on."""

import random
import warnings

from hiero_adj.support.errors import LONGEST_MESSAGE, HieroAdjError
from tests.fuzzing.readers import readers


def accepts(reader, data, folder):
    """Whether the data gives a result. Anything else but a clear error is raised."""
    (folder / reader.name.partition("#")[0]).write_bytes(data)
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            reader.use(folder / reader.name)
    except HieroAdjError as error:
        assert 0 < len(str(error)) < 2.1 * LONGEST_MESSAGE, (
            f"a message of {len(str(error))} characters"
        )
        return False
    return True


def trial(name, number, folder):
    reader, rng = readers()[name], random.Random(f"{name} {number}")
    try:
        return accepts(reader, reader.damage(rng, rng.choice(reader.sound)), folder)
    except Exception as error:
        error.add_note(f"Repeat it with: python -m tests.fuzzing {name} --first {number} -n 1")
        raise

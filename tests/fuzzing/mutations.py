"""Random damage to a file's bytes, of the kinds that parsers get wrong."""

import json
import re

import numpy as np

WORDS = [
    *b"||| | [X] [X,0] [X,1] [X,2] [X,3] [X][X] [1] [ ] ( ) (( )) () { } ({ }) = - _ * #".split(),
    *rb"\ \data\ \end\ \1-grams: \9-grams: <s> </s> <unk> NULL : , . ' 0-0 0?0 1-2 1.1".split(),
    *b'nan inf -inf 1e39 -1e39 1e-50 1e999 0x1 A:0-0 C:0-9 " < > &amp; &#x7C; &#0;'.split(),
    *b"&#xD800; null true [] {} ~ &a *a !!x %s".split(),
    *(b"", b" ", b"\t", b"\n", b"\n\n", b"\r", b"\0", b"\xff", b"\xc3", b"\xef\xbb\xbf"),
    *map(str.encode, "é²٣\u00a0\u2028\x85\x1c\U0001f989"),
]
NUMBERS = [-1, 0, 1, 2, 3, 5, 10, 11, 16, 50, 51, 99, 10**20] + [
    2**bits + step for bits in (7, 8, 15, 16, 31, 32, 63, 64) for step in (-1, 0)
]
VALUES = [None, True, "", "x", "\ud800", "a b", 0.5, 1e300, float("nan"), [], {}, [[]], *NUMBERS]
# Just past the limits on symbols, features, nesting, Python's digits and a sentence's length.
REPEATS = [2, 2, 2, 3, 3, 9, 17, 65, 130, 260, 1100, 4400, 33_000]
_TOKEN = re.compile(rb"\w+|[^\w\s]+")


def damaged_text(rng, data, most_bytes=300_000):
    for _ in range(rng.choice([1, 1, 1, 2, 2, 3, 6])):
        pattern = rng.choice([_TOKEN, _TOKEN, rb"\d+", rb"\S+\s?", rb".*\n", rb"(?s)."])
        places = [found.span() for found in re.finditer(pattern, data[:8000])] or [(0, 0)]
        start, end = rng.choice(places)
        old, other = data[start:end], data[slice(*rng.choice(places))]
        repeats = min(rng.choice(REPEATS), most_bytes // (len(old) + 6))
        word, number = rng.choice(WORDS), b"%d" % rng.choice(NUMBERS)
        match rng.randrange(9):
            case 0:
                data = data[:start] + old * repeats + data[end:]
            case 1:  # the copies differ, as words, labels and features do
                copies = (re.sub(rb"(?<=\w)\b", b"%d" % n, old, count=1) for n in range(repeats))
                data = data[:start] + b"".join(copies) + data[end:]
            case 2 if rng.random() < 0.3:
                data = data[:end]
            case _:
                new = rng.choice([b"", word, word, number, number, other, old + word, other + old])
                data = data[:start] + new + data[end:]
    return data


def damaged_yaml(rng, data):
    """PyYAML is slow, and its own limits are tested in tests/support."""
    return damaged_text(rng, data, most_bytes=5000)


def damaged_binary(rng, data):
    """Headers, which are at one end or the other, get more than their share, and padding less."""
    data, filled = bytearray(data), np.flatnonzero(np.frombuffer(data, np.uint8))
    for _ in range(rng.choice([1, 1, 1, 2, 4, 16, 64])):
        if not data:
            break
        near_end = int(rng.expovariate(1 / 100)) * rng.choice([1, -1]) % len(data)
        at = rng.choice([near_end, rng.randrange(len(data)), *rng.choices(filled, k=2)]) % len(data)
        width = rng.choice([1, 1, 2, 4, 8])
        match rng.randrange(40):
            case 0:
                del data[at:]
            case 1:
                data[at : at + width] = rng.randbytes(rng.randrange(16))
            case kind if kind < 14:
                data[at] ^= 1 << rng.randrange(8)
            case kind if kind < 22:
                data[at] = (data[at] + rng.choice([-2, -1, 1, 2])) % 256
            case _:
                at -= at % width
                value = rng.choice([*NUMBERS, 0x7FC00000, 0x7F800000, 0xFF800000, 0x7F7FFFFF])
                width = len(data[at : at + width])
                data[at : at + width] = (value % 256**width).to_bytes(width, "little")
    return bytes(data)


def damaged_value(rng, value):
    """JSON's values, with one of them changed, repeated or dropped."""
    if isinstance(value, dict | list) and value and rng.random() < 0.9:
        value = value.copy()
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if rng.random() < 0.1:
            del value[key]
        else:
            value[key] = damaged_value(rng, value[key])
        return value
    if isinstance(value, list) and rng.random() < 0.5:
        return value + value[-1:] * rng.choice([1, 300])
    if isinstance(value, int) and rng.random() < 0.5:
        return value + rng.choice([-8, -2, -1, 1, 2, 8])
    return rng.choice(VALUES)


def damaged_json(rng, data):
    if rng.random() < 0.2:
        return damaged_text(rng, data)
    return json.dumps(damaged_value(rng, json.loads(data))).encode()

"""Spoiling files, and reading them in a process with a cap on memory."""

import io
import re
import sys

import numpy as np

MEMORY_CAP = 2 * 2**30

_WORDS = [
    *b"nan inf -inf -1 0 1e308 1e-320 1e9 99999999999999999999 0x10".split(),
    *b"1,5 1.2.3 - 1_0 1:30 ../x =1+1 ~x".split(),
    *(
        b"",
        b'"',
        b",",
        b";",
        b"\t",
        b"\r",
        b"\n",
        b"\0",
        b"\xff\xfe",
        b"\xef\xbb\xbf",
        b"\x1b[2J",
        b"9" * 5000,
    ),
    *(text.encode() for text in ("²", "٣", "\u2028", "C#99999")),
]
_NUMBERS = [
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\x7f\xff\xff\xff",
    b"\xff\xff\xff\x7f",
    b"\0\0\0\1",
    b"\1\0\0\0",
]


def spoil_bytes(data, random):
    data = bytearray(data)
    for _ in range(random.choice([1, 1, 2, 8])):
        # Headers are where a few bytes decide the most.
        at = random.randrange(min(len(data), random.choice([64, 700, len(data)])) + 1)
        span = random.choice([1, 4, 100])
        match random.randrange(7):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + span]
            case 2:
                data[at:at] = data[at : at + span] * random.choice([1, 50])
            case 3 | 4:
                data[at : at + 4] = random.choice(_NUMBERS)
            case _:
                data[at : at + 1] = random.randbytes(1)
    return bytes(data)


def spoil_text(data, random):
    if random.random() < 0.2:
        return spoil_bytes(data, random)
    pieces = re.split(rb'([,;\s<>":/])', data)
    for _ in range(random.choice([1, 1, 2, 6])):
        pieces[random.randrange(len(pieces))] = random.choice(_WORDS)
    return b"".join(pieces)


def spoil_arrays(data, random):
    """A sound archive of unsound arrays, as a checksum stops nearly every changed byte."""
    if random.random() < 0.2:
        return spoil_bytes(data, random)
    arrays = dict(np.load(io.BytesIO(data)))
    name = random.choice(sorted(arrays))
    array = arrays.pop(name)
    numbers = np.ones(array.shape)
    choices = [
        *(np.atleast_1d(array)[:length] for length in (0, 1, -1)),
        *(array[None], array.T, array.ravel(), array.astype(str), np.zeros_like(array), np.array(3)),
        *(numbers * value for value in (np.nan, np.inf, -1, 1e300, 1e-300, 1j)),
        np.full(array.shape, 2**62),
        np.zeros(array.shape, "i4,i4"),
        np.full(array.shape, None),
    ]
    if random.random() > 0.05:
        arrays[name] = random.choice(choices)
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def capped(read, path):
    """Runs in a worker. The cap is on top of what the interpreter and its libraries have mapped so far."""
    if sys.platform == "linux":
        import resource

        import psutil

        if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
            cap = psutil.Process().memory_info().vms + MEMORY_CAP
            resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    read(path)

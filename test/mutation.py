"""Damages a text file at random."""

import re

ODD = b'NaN Infinity 1e999 -1 0 90 180 99999999999999999999 "" "x" [] {} [[]] null true'.split()
MARKS = [b"", b",", b":", b"<", b"&", b"\n", b"\xff", b"\0"]


def mutated(data, draw):
    """Mostly swaps values, which leaves the syntax sound, so that the reader sees them."""
    words = re.findall(rb'"[^"\n]*"|[\w.+-]+|\s+|.', data, re.DOTALL)
    values = [i for i, word in enumerate(words) if word[-1:].isalnum() or word[:1] == b'"']
    for _ in range(draw.choice([1, 1, 2, 3])):
        if draw.random() < 0.15:
            at = draw.randrange(len(words))
            words[at] = draw.choice([*MARKS, words[at] * 2])
        else:
            words[draw.choice(values)] = draw.choice([words[draw.choice(values)], draw.choice(ODD)])
    return b"".join(words)[: draw.randrange(len(data)) if draw.random() < 0.03 else None]

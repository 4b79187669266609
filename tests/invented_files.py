"""Small files in others' formats, with invented content."""

import io
import tarfile
from functools import cache

CATALOGUES = "a b c d e g i j l m n o p q r t u v w L N Q R S U Y"


@cache
def debias_archive():
    """Zeros, but for a marker in every catalogue of pixel 26997, and JPL's published entry for catalogue c."""
    codes = CATALOGUES.split()
    lines = [" ".join(["0 0 0 0"] * len(codes))] * 49152
    lines[26997] = " ".join("0.055 0.471 -1.38 5.72" if code == "c" else "1 2 0 0" for code in codes)
    text = "\n".join(["! An invented table"] * 4 + [f"! {CATALOGUES}"] + ["!"] * 18 + lines).encode()
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        member = tarfile.TarInfo("bias.dat")
        member.size = len(text)
        archive.addfile(member, io.BytesIO(text))
    return stream.getvalue()


def record(
    date="2010 03 04.50000", station="691", kind="C", catalogue="c", name="12345", place=None, magnitude="17.5 V"
):
    """One 80-column line."""
    place = place or "22 58 39.72 -05 23 43.3"
    return f"{name:<14}{kind}{date:<17}{place:<33}{magnitude:<6}{catalogue}     {station}"


def second_line(first, text):
    return f"{first[:14]}{first[14].lower()}{first[15:32]}{text:<45}{first[77:]}"

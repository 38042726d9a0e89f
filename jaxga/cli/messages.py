"""Lines for standard error. Imports nothing heavy."""

import re
import sys

from jaxga.terminal import printable


def say(text: object) -> None:
    print("jaxga: " + printable(" ".join(str(text).split())), file=sys.stderr)


def with_flags(message: str) -> str:
    """A message of the library, with the options of `problems.load` spelled as those of `jaxga run`."""
    message = re.sub(r"""\b(kind|decimal)=(["'])([a-z_]+|[.,])\2""", r"--\1 \3", message)
    message = re.sub(r"\bcolumns=\[([\d, ]+)\]", lambda found: "--columns " + found[1].replace(" ", ""), message)
    message = re.sub(r"\b(columns|kind|encoding)=(?=[ .])", r"--\1", message)
    message = re.sub(r"\b(resume|store)=(?=[ .])", r"--\1", message)
    message = message.replace("keep_state=True", "--keep-state").replace(" seconds=", " --seconds ")
    message = message.replace("closed=False", "--open")
    return message.replace("rounded=False", "--no-rounded")

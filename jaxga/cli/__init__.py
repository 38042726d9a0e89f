"""The `jaxga` command. Results go to standard output, and progress to standard error."""

import os
import sys
import warnings
from collections.abc import Sequence

from jaxga.errors import InputError


def _say(text: object) -> None:
    print("jaxga: " + " ".join(str(text).split()), file=sys.stderr)


def execute(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status: 2 for bad input, 1 for a system fault, 130 for Ctrl-C."""
    from jaxga.cli.commands import app

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            return app(list(arguments) or ["--help"], prog_name="jaxga", standalone_mode=False) or 0
    except InputError as error:
        _say(error)
        return 2
    except BrokenPipeError:
        return 0
    except OSError as error:
        _say(error)
        return 1
    except Exception as error:
        if not hasattr(error, "format_message"):  # Typer's usage errors have no public base class.
            raise
        _say(error.format_message())
        return 2


def main() -> None:
    status = execute(sys.argv[1:])
    if status == 130:  # A worker thread may still be compiling, and Python would wait for it.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)

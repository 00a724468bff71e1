"""The `ivexpm` command. Every way in which it fails ends here, as one line and an exit status."""

import sys
import warnings
from collections.abc import Sequence

from ivexpm.cli.arguments import UsageError, read_arguments
from ivexpm.cli.commands import COMMANDS
from ivexpm.cli.streams import complain
from ivexpm.cli.system_commands import SYSTEM_COMMANDS
from ivexpm.errors import IvexpmError

__all__ = ["main"]

FAILED, BAD_USAGE = 1, 2
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    try:
        arguments = read_arguments(sys.argv[1:] if argv is None else argv)
        with warnings.catch_warnings(action="default", category=UserWarning):
            warnings.showwarning = lambda message, *_, **__: complain(f"note: {message}")
            return (COMMANDS | SYSTEM_COMMANDS)[arguments.command](arguments) or 0
    except SystemExit:  # after --help or --version
        return 0
    except UsageError as error:
        return _fail(BAD_USAGE, str(error))
    except IvexpmError as error:
        return _fail(FAILED, str(error))
    except KeyboardInterrupt:
        return _fail(INTERRUPTED, "Interrupted.")
    except BrokenPipeError:
        return _fail(PIPE_CLOSED, "The output was closed before all of it was written.")
    except MemoryError:
        return _fail(FAILED, "There is not enough memory for this problem.")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(FAILED, f"{place}{error.strerror or error}.")


def _fail(status: int, message: str) -> int:
    complain(f"error: {message}")
    return status

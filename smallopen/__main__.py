"""The `soe` process."""

import atexit
import gc
import os
import sys


def main() -> None:
    # Imports and compiling make many objects that last, and collecting among them is slow.
    gc.set_threshold(200_000)
    finished: list[int] = []
    # This runs after the other exit handlers, and spares Python freeing every object one by one.
    atexit.register(lambda: finished and os._exit(finished[0]))
    from smallopen.cli import main as command_line

    finished.append(command_line.main())
    sys.exit(finished[0])


if __name__ == "__main__":
    main()

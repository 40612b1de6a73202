"""A script that waits for its parent to die, then ends that parent's private Ray and removes its folder.

After a `kill -9`, Ray's two agents would spend a minute trying to report it, and a hung worker would stay for ever.
"""

import shutil
import sys
from contextlib import suppress
from pathlib import Path


def main(home: str) -> None:
    sys.stdin.read()  # the pipe closes however the parent ends
    import psutil

    def belongs(process: psutil.Process) -> bool:
        if process.name().startswith("ray::"):  # setting such a title wipes the environment
            return any(Path(file.path).is_relative_to(Path(home).resolve()) for file in process.open_files())
        return process.environ().get("HOME") == home

    for _ in range(2):  # the second pass gets those that were just starting
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if belongs(process):
                    process.kill()
    shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])

"""A script that runs Ray's node agent without its modules. They serve the dashboard, and take a second to import."""

import runpy
import sys

if __name__ == "__main__":
    from ray.dashboard import utils

    utils.get_all_modules = lambda *_, **__: []
    del sys.argv[0]
    runpy.run_path(sys.argv[0], run_name="__main__")

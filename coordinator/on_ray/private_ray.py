"""Starts a Ray that belongs to this process, talks only to loopback, and leaves nothing behind."""

import logging
import os
import signal
import site
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import ray
from ray._private import ray_constants, utils, worker
from ray._private.node import Node
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

from coordinator.cores import available_cores
from operators.support.cache_folder import cache_root

# Ray would reserve 30% of the memory. Only the shop and migrants pass through the store.
_OBJECT_STORE_BYTES = 512 * 2**20

# The dashboard's server, the autoscaler and the log monitor: a second of start-up, and no use here.
# The reaper would kill the caller's whole process group, and cleanup.py does its work.
_UNUSED_SERVICES = ("start_api_server", "start_monitor", "start_log_monitor", "start_reaper_process")

_RAY_SETTINGS = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # listen on loopback only
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # else under `uv run` every worker reruns uv
    "RAY_prestart_worker_first_driver": "0",  # the actors' processes then all start together
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "OPENBLAS_NUM_THREADS": "1",
}


@contextmanager
def private_ray() -> Iterator[None]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(_short_temporary_folder()))
        stack.enter_context(_cleanup_process(folder))
        # The token is kept for the life of the process, and must not leak into the caller's next Ray.
        AuthenticationTokenLoader.instance().reset_cache()
        stack.callback(AuthenticationTokenLoader.instance().reset_cache)
        stack.callback(_stop)
        # The kernel ties Ray's processes to the thread that starts them, and other threads may still need them.
        tied = threading.current_thread() is threading.main_thread() and utils.detect_fate_sharing_support()
        with (
            callers_settings_kept(_private_home(folder) | _RAY_SETTINGS),
            # Ray reads these two when it is imported, which the caller may have done already.
            replaced(ray_constants, ENABLE_RAY_CLUSTER=False, RAY_ENABLE_UV_RUN_RUNTIME_ENV=False),
            replaced(Node, **dict.fromkeys(_UNUSED_SERVICES, lambda *_, **__: None)),
            # With ray[default] installed, the node's agent would load and serve all of the dashboard's modules.
            replaced(utils, get_dashboard_dependency_error=ImportError),
            replaced(utils, detect_fate_sharing_support=lambda: tied),
        ):
            ray.init(
                address="local",  # a bare init would join any cluster it finds
                num_cpus=available_cores(),
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=_OBJECT_STORE_BYTES,
                logging_level=logging.ERROR,
                log_to_driver=False,
                _temp_dir=str(folder),
            )
        yield


@contextmanager
def callers_settings_kept(environment: Mapping[str, str]) -> Iterator[None]:
    """Set variables for the block, and keep `ray.init` from the caller's environment, SIGTERM handler and output."""
    before, handler = dict(os.environ), signal.getsignal(signal.SIGTERM)
    os.environ.update(environment)
    try:
        # Ray would print its notices of dead workers on standard output, in the middle of a result.
        with (
            replaced(utils, set_sigterm_handler=lambda _: None),
            replaced(worker, listen_error_messages=lambda *_: None),
        ):
            yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


@contextmanager
def replaced(owner: object, **attributes: object) -> Iterator[None]:
    with ExitStack() as stack:
        for name, value in attributes.items():
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        yield


@contextmanager
def _cleanup_process(folder: Path) -> Iterator[None]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("cleanup.py")), str(folder)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True) as cleanup:
        yield
        cleanup.kill()  # after an exception, which may have cut a start or a stop short, it does its work


def _stop() -> None:
    """Disconnect, then kill. A graceful stop takes over a second, and this Ray has nothing to save."""
    node = worker._global_node
    if node is None:
        return
    processes = []
    for started in node.all_processes.get(ray_constants.PROCESS_TYPE_RAYLET, ()):
        with suppress(psutil.NoSuchProcess):
            processes += psutil.Process(started.process.pid).children(recursive=True)
    with replaced(node, kill_all_processes=lambda **_: None):
        ray.shutdown()
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(processes, timeout=0.5)  # their parent is still there to reap them
    node.kill_all_processes(check_alive=False, allow_graceful=False, wait=True)


def _short_temporary_folder() -> tempfile.TemporaryDirectory[str]:
    # Ray's sockets go in here, and a socket's path may have only about 104 bytes.
    too_long = os.name == "posix" and len(tempfile.gettempdir()) > 20
    return tempfile.TemporaryDirectory(prefix="isl", dir="/tmp" if too_long else None, ignore_cleanup_errors=True)


def _private_home(home: Path) -> dict[str, str]:
    # Without this file in its home, a Ray head asks the cloud metadata address where it runs, even with
    # usage statistics off. The dashboard's server does the asking; this holds should another part start to.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    (home / "token").write_text(os.urandom(32).hex())
    return {
        "HOME": str(home),
        "USERPROFILE": str(home),
        "RAY_AUTH_TOKEN_PATH": str(home / "token"),
        # Workers must still find what lives in the real home: user installs and numba's cache.
        "PYTHONUSERBASE": site.getuserbase(),
        "NUMBA_CACHE_DIR": str(cache_root() or home),
    }

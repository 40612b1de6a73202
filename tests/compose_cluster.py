"""Runs the commands of docker-compose.yml as real Ray nodes on loopback."""

import json
import os
import re
import secrets
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import yaml
from helpers import ROOT, run, wait_until
from running_service import Service

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]

# The setting that keeps Ray's processes on loopback also makes `ray start` refuse to be a worker.
RAY_ON_LOOPBACK = """
from ray._private import ray_constants, services
from ray.scripts.scripts import main
ray_constants.ENABLE_RAY_CLUSTER, services.get_node_ip_address = True, lambda address=None: "127.0.0.1"
main()
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _own_ports():
    """Containers have ports of their own, and these nodes share the host's."""
    any_free = ["--min-worker-port=0", "--max-worker-port=0", f"--dashboard-agent-listen-port={free_port()}"]
    return ["--node-ip-address=127.0.0.1", *any_free]


class Cluster:
    def __init__(self, folder):
        self.folder, self.port, self.dashboard_port, self.nodes = folder, free_port(), free_port(), []
        self.client_port = free_port()
        self.address, self._token = f"127.0.0.1:{self.port}", secrets.token_hex(32)
        # The Dockerfile's own line, which keeps the head from the cloud metadata address.
        (guard,) = re.findall(r"RUN (echo .*ray_bootstrap_config.yaml)", (ROOT / "Dockerfile").read_text())
        subprocess.run(guard, shell=True, check=True, env={"HOME": str(folder)})
        # Never answered. A web request for any other host ends here, where a test can see it.
        self.proxy = socket.create_server(("127.0.0.1", 0))
        proxy_url = f"http://127.0.0.1:{self.proxy.getsockname()[1]}"
        self.environment = {
            **os.environ,
            **{name: self._filled(value) for name, value in SERVICES["head"]["environment"].items()},
            "HOME": str(folder),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            **{"http_proxy": proxy_url, "https_proxy": proxy_url, "no_proxy": "127.0.0.1,localhost,::1"},
            "GRPC_ENABLE_FORK_SUPPORT": "0",  # else the processes that Ray Client's server forks may die at once
            "ISLANDSHOP_WAIT_SECONDS": "60",
            "RAY_TMPDIR": str(folder),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        }

    def _filled(self, text):
        text = re.sub(r"\$\{RAY_AUTH_TOKEN:\?.*\}", self._token, text.replace("head:6379", self.address))
        return re.sub(r"\$\{\w+:-(.*)\}", r"\1", text.replace("--port=6379", f"--port={self.port}"))

    def start(self, service, **environment):
        ports = _own_ports()
        if service == "head":
            ports += [f"--dashboard-port={self.dashboard_port}", f"--ray-client-server-port={self.client_port}"]
        program, *arguments = map(self._filled, SERVICES[service]["command"])
        assert program == "ray"
        log = self.folder / f"node{len(self.nodes)}.log"
        with log.open("w") as output:
            node = psutil.Popen(
                [sys.executable, "-c", RAY_ON_LOOPBACK, *arguments, *ports],
                env=self.environment | {"PYTHONUNBUFFERED": "1"} | environment,
                cwd=self.folder,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.nodes.append(node)
        wait_until(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None, seconds=120)
        assert "Ray runtime started" in log.read_text(), log.read_text()
        return node

    def start_service(self, port, **environment):
        """Its own command, on loopback, with a `ray` that may be a worker there."""
        ports = " ".join(_own_ports())
        (self.folder / "on_loopback.py").write_text(RAY_ON_LOOPBACK)
        *shell, script = SERVICES["service"]["command"]
        for old, new in {
            "ray start": f"{sys.executable} on_loopback.py start {ports}",
            "--host=0.0.0.0 --port=8000 --data=/data": f"--host=127.0.0.1 --port={port} --data=data",
        }.items():
            assert old in script
            script = self._filled(script.replace(old, new))
        log, environment = (
            self.folder / "service.log",
            self.environment | environment | {"ISLANDSHOP_TOKEN": self._token},
        )
        with log.open("w") as output:
            node = psutil.Popen([*shell, script], env=environment, cwd=self.folder, stdout=output, stderr=output)
        self.nodes.append(node)
        assert wait_until(lambda: "Serving on" in log.read_text()), log.read_text()
        return Service(node, f"http://127.0.0.1:{port}", self.folder / "data", log, self._token)

    def evaluated(self, expression):
        """By a driver of its own. None if that fails, as it may on an older Ray while a dead node is still listed."""
        script = f"import json, ray; ray.init('{self.address}', logging_level=40); value = json.dumps({expression})"
        done = self.run(sys.executable, "-c", script + "; print(f'<value>{value}</value>')")  # Ray prints news too
        return None if done.returncode else json.loads(done.stdout.partition("<value>")[2].partition("</value>")[0])

    def healthy(self, service):
        return self.run(*map(self._filled, SERVICES[service]["healthcheck"]["test"][1:])).returncode == 0

    def run(self, *command, **environment):
        return run(*command, env=self.environment | environment, cwd=self.folder)

    def kill(self, node):
        """As when its machine loses power."""
        if node.poll() is None:
            for process in (node, *node.children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            node.wait()


@contextmanager
def compose_cluster(workers):
    with ExitStack() as stack:
        # Ray's sockets need a short path.
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="c", dir="/tmp", ignore_cleanup_errors=True))
        cluster = Cluster(Path(folder))
        stack.enter_context(cluster.proxy)
        stack.callback(lambda: [cluster.kill(node) for node in cluster.nodes[::-1]])
        for service in ["head", *["worker"] * workers]:
            cluster.start(service)
        yield cluster

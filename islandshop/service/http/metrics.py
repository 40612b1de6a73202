"""The figures that Prometheus collects."""

import time
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from islandshop.service.http.context import Service
from islandshop.service.records import RunStatus


class _ServiceCollector(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        engine, counts = self._service.engine, self._service.store.counts()
        runs = GaugeMetricFamily("islandshop_runs", "Stored runs.", labels=["status"])
        for status in get_args(RunStatus):
            runs.add_metric([status], counts.get(status, 0))
        yield runs
        yield GaugeMetricFamily("islandshop_cores", "Cores that Ray offers.", engine.heartbeat.cores)
        yield GaugeMetricFamily("islandshop_busy_cores", "Cores given to runs.", engine.heartbeat.busy_cores)
        yield GaugeMetricFamily("islandshop_ready", "Whether runs can start.", engine.status == "ok")
        yield CounterMetricFamily("islandshop_engine_restarts", "Times that Ray or the engine died.", engine.restarts)


def new_registry(service: Service) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_ServiceCollector(service))
    ProcessCollector(registry=registry)
    return registry


class RequestTimer:
    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._seconds = Histogram(
            "islandshop_request_seconds", "Time until an answer begins.", ["route", "status"], registry=registry
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.perf_counter()

        async def timing(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "name", "other")  # never the path, which a client could vary
                self._seconds.labels(route, message["status"]).observe(time.perf_counter() - began)
            await send(message)

        await self._app(scope, receive, timing)

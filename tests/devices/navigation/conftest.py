import socket

import pytest

from edgebci.devices.navigation import registry
from edgebci.formats.settings.navigation import NavigationSettings
from tests.devices.navigation.rosbridge_server import RosbridgeServer


@pytest.fixture
def server(monkeypatch):
    server = RosbridgeServer()
    monkeypatch.setattr(socket, "create_connection", server.connect)
    yield server
    server.close()


class Rig:
    def __init__(self, server, floor, senses, options):
        self.server, self.ticks, self.each_tick = server, 0, lambda now_s: None
        self.navigator = registry.create(NavigationSettings("nav2", server.url, **options), floor, senses)
        server.serve_opening(self.navigator)

    def run(self, goal, seconds):
        reports = []
        for _ in range(round(seconds * 50)):
            self.ticks += 1
            self.navigator.follow(goal, self.ticks / 50)
            self.server.listen()
            self.server.ros_s += 0.02
            self.server.step()
            self.each_tick(self.ticks / 50)
            reports.append(self.navigator.poll(self.ticks / 50))
        return reports


@pytest.fixture
def connect(server):
    rigs = []

    def build(floor=None, senses=None, **options):
        rigs.append(Rig(server, floor, senses, options))
        rigs[-1].run(None, 0.2)
        return rigs[-1]

    yield build
    for rig in rigs:
        rig.navigator.close()

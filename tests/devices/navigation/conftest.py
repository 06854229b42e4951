import socket

import pytest

from tests.devices.navigation.rosbridge_server import RosbridgeServer


@pytest.fixture
def server(monkeypatch):
    server = RosbridgeServer()
    monkeypatch.setattr(socket, "create_connection", server.connect)
    yield server
    server.close()

"""Runs in the guest: a client for the control sockets of hostapd and wpa_supplicant."""

import itertools
import os
import select
import socket

_TIMEOUT_SECONDS = 30
_numbers = itertools.count()
_monitors = {}


def _connect(path):
    # Bound to a path, since an abstract name would not reach into the station's namespace.
    client = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    client.settimeout(_TIMEOUT_SECONDS)
    client.bind(f"/run/tmp/client-{next(_numbers)}")
    try:
        client.connect(path)
    except OSError:
        _close(client)
        raise
    return client


def _close(client):
    os.unlink(client.getsockname())
    client.close()


def request(path, command):
    """The reply, or None if nothing listens at the path."""
    try:
        client = _connect(path)
    except (FileNotFoundError, ConnectionRefusedError):
        return None
    try:
        client.send(command.encode("latin-1"))
        return client.recv(65536).decode("latin-1")
    finally:
        _close(client)


def attach(path):
    detach(path)
    _monitors[path] = client = _connect(path)
    client.send(b"ATTACH")
    client.recv(65536)


def events(path, timeout):
    """The events since the last call, waiting up to the timeout for the first."""
    found = []
    while select.select([_monitors[path]], [], [], 0 if found else timeout)[0]:
        found.append(_monitors[path].recv(65536).decode("latin-1").partition(">")[2])
    return found


def detach(path):
    if path in _monitors:
        _close(_monitors.pop(path))

"""Runs in the guest: records the air, and sends 802.11 frames from a monitor interface."""

import socket
import struct
import time

_ETH_P_ALL = 3
_SO_TIMESTAMP = 29
_SO_RCVBUFFORCE = 33
_LINKTYPE_RADIOTAP = 127
_EMPTY_RADIOTAP = struct.pack("<BBHI", 0, 0, 8, 0)
_ACTION = b"\xd0"
_MARKER_ADDRESS = bytes.fromhex("02fffffffffe")
_BATCH = 32  # few enough that hostapd's netlink socket never overflows

_captures = {}


def listen(interface):
    tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    tap.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 64 << 20)
    tap.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
    tap.bind((interface, _ETH_P_ALL))
    return tap


def exchange(interface, bssid, frames):
    """Sends the frames; returns every Action frame that the BSS sent in response.

    Each batch ends with a stray GAS Comeback Request. hostapd answers in order, so the reply to
    that marks the end of the batch, and silence is told from slowness without a timeout.
    """
    bssid = bytes.fromhex(bssid)
    marker = (_ACTION + bytes(3) + bssid + _MARKER_ADDRESS + bssid + bytes(2) + b"\x04\x0c\x00")
    responses = []
    with listen(interface) as tap:
        for start in range(0, len(frames), _BATCH):
            for frame in (*map(bytes.fromhex, frames[start:start + _BATCH]), marker):
                tap.send(_EMPTY_RADIOTAP + frame)
            responses += _until_marker(tap, bssid)
    return responses


def _until_marker(tap, bssid):
    deadline = time.monotonic() + 30
    tap.settimeout(30)
    while time.monotonic() < deadline:
        packet = tap.recv(4096)
        frame = packet[int.from_bytes(packet[2:4], "little"):]
        if frame[:1] == _ACTION and frame[10:16] == bssid:
            if frame[4:10] == _MARKER_ADDRESS:
                return
            yield frame.hex()
    raise TimeoutError("the access point does not answer GAS frames")


def start_capture(path):
    _captures[path] = listen("hwsim0")
    _captures[path].setblocking(False)
    with open(path, "wb") as file:
        file.write(struct.pack("<IHHIIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, _LINKTYPE_RADIOTAP))


def save_capture(path):
    """Appends what has been on the air since the last call to the pcap file."""
    records = []
    while True:
        try:
            packet, ancillary, _, _ = _captures[path].recvmsg(16384, 64)
        except BlockingIOError:
            break
        seconds, microseconds = struct.unpack("qq", ancillary[0][2])
        records += struct.pack("<IIII", seconds, microseconds, len(packet), len(packet)), packet
    with open(path, "ab") as file:
        file.write(b"".join(records))


def stop_capture(path):
    save_capture(path)
    _captures.pop(path).close()

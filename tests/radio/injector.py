"""Plays any number of stations, frame by frame, from a monitor interface."""

import struct
from dataclasses import dataclass

INTERFACE = "wlan3"
WILDCARD = "ff:ff:ff:ff:ff:ff"
PUBLIC = 4
ANQP = 0
EAS = 3

_INITIAL_REQUEST, _INITIAL_RESPONSE, _COMEBACK_REQUEST = 10, 11, 12
_ADVERTISEMENT_PROTOCOL = 108


def _octets(address):
    return bytes.fromhex(address.replace(":", ""))


def station_address(number):
    return "06:00:00:" + number.to_bytes(3, "big").hex(":")


def initial_request(query, token=1, protocol=EAS):
    return struct.pack("<7BH", PUBLIC, _INITIAL_REQUEST, token, _ADVERTISEMENT_PROTOCOL, 2, 0,
                       protocol, len(query)) + query


def comeback_request(token=1):
    return bytes([PUBLIC, _COMEBACK_REQUEST, token])


@dataclass
class Request:
    body: bytes
    station: int = 0
    sequence: int = 0
    retry: bool = False
    address3: str = None  # the BSSID, unless given

    def frame(self, bssid):
        return (bytes([0xd0, 0x08 if self.retry else 0, 0, 0]) + _octets(bssid)
                + _octets(station_address(self.station)) + _octets(self.address3 or bssid)
                + struct.pack("<H", self.sequence << 4) + self.body)


class Response:
    """A GAS Initial Response or Comeback Response."""

    def __init__(self, frame):
        self.station = int.from_bytes(frame[7:10], "big")
        self.address3 = frame[16:22].hex(":")
        self.category, action, self.token, self.status = struct.unpack_from("<BBBH", frame, 24)
        rest = frame[29:]
        self.fragment, self.more = None, False
        if action != _INITIAL_RESPONSE:
            self.fragment, self.more, rest = rest[0] & 0x7f, bool(rest[0] & 0x80), rest[1:]
        self.delay, element_length, self.protocol = struct.unpack_from("<HxBxB", rest)
        rest = rest[4 + element_length:]
        self.data = rest[2:]
        if int.from_bytes(rest[:2], "little") != len(self.data):
            raise ValueError(f"wrong Query Response Length in {frame.hex()}")


class Injector:
    def __init__(self, guest, bss):
        self._guest = guest
        self._bssid = bss.bssid

    def exchange(self, requests):
        """Sends the requests and returns all responses to them, in order."""
        frames = self._guest.call("exchange", INTERFACE, _octets(self._bssid).hex(),
                                  [request.frame(self._bssid).hex() for request in requests])
        responses = map(bytes.fromhex, frames)
        return [Response(frame) for frame in responses if frame[4:7].hex(":") == "06:00:00"]

    def ask(self, body, **options):
        """The one response to one request."""
        (response,) = self.exchange([Request(body, **options)])
        return response

    def finish(self, token=1, **options):
        """Comes back until the last fragment; returns the data."""
        data, more = b"", True
        while more:
            response = self.ask(comeback_request(token), **options)
            if response.status:
                raise RuntimeError(f"status {response.status} after {len(data)} bytes")
            data, more = data + response.data, response.more
        return data

"""An unmodified wpa_supplicant fetches alerts from the patched hostapd."""

import gzip
import random
import struct

import pytest

from radio.access_point import WPA2_PMF
from radio.capture import FAULTY
from radio.station import GasResponse
from support.hostapd import aih

EAS_RESPONSE = "wlan.adv_proto.id == 3 && wlan.fixed.publicact in {11, 13}"
CAPABILITY_LIST, ALERT_URI = 257, 269
URI = b"http://192.0.2.1:8112"


def noise(length):
    return random.Random(length).randbytes(length)


def last_response(air):
    """The last EAS response as tshark reassembles it, and the lengths of its pieces."""
    names = ("wlan.fixed.dialog_token", "wlan.fixed.query_response_length",
             "wlan.fixed.query_response")
    frames = [list(frame.values()) for frame in
              air.frames(f"{EAS_RESPONSE} && wlan.fixed.query_response_length > 0", *names)]
    last_token, _, (data,) = frames[-1]
    return bytes.fromhex(data), [int(length) for token, (length,), _ in frames
                                 if token == last_token]


def listed_info_ids(station, bss):
    ((_, payload),) = station.anqp(bss, CAPABILITY_LIST)
    standard = payload.partition(b"\xdd\xdd")[0]  # a Hotspot 2.0 build adds a vendor entry
    return [info_id for (info_id,) in struct.iter_unpack("<H", standard)]


@pytest.mark.parametrize("length, pieces", [
    (1400, [1400]), (1401, [1400, 1]), (179200, [1400] * 128),
], ids=["one frame", "two fragments", "128 fragments"])
def test_a_station_fetches_an_alert_without_joining(lab, station, bss, length, pieces):
    message = noise(length)
    alert_id = bss.publish(message)
    air = lab.capture()

    assert station.fetch(bss, alert_id) == GasResponse(0, message)

    assert last_response(air) == (message, pieces)
    assert air.frames(FAULTY) == []
    assert bss.request("STA-FIRST") == ""


def test_a_companion_is_served_but_not_advertised(station, bss):
    message = b"<alert/>" * 500
    alert_id = bss.publish(message)
    companion = bss.store(gzip.compress(message), aih(bytes.fromhex(alert_id), b"ES_GZIP"))
    assert gzip.decompress(station.fetch(bss, companion).data) == message
    assert station.alerts(bss) == [alert_id]


def test_each_refusal_has_its_status(lab, station, bss):
    air = lab.capture()
    alert_id, oversize = bss.store(b"alert"), "0123456789abcdef"
    bss.ok(f"EAS_OVERSIZE {oversize} 3600")
    bss.advertise(alert_id, oversize)
    assert station.fetch(bss, alert_id).status == 59

    bss.activate()
    assert station.fetch(bss, "00" * 8).status == 38
    assert station.fetch(bss, alert_id[:-2]).status == 38
    assert station.fetch(bss, alert_id + "00").status == 38
    assert station.fetch(bss, oversize).status == 63
    assert station.query(bss, 1, bytes.fromhex(alert_id)).status == 59

    statuses = air.frames(EAS_RESPONSE, "wlan.fixed.status_code")
    assert {int(frame["wlan.fixed.status_code"][0], 0) for frame in statuses} == {38, 59, 63}
    assert air.frames(f"{EAS_RESPONSE} && {FAULTY}") == []


def test_gas_frag_limit_sets_the_size_of_fragments_and_so_of_messages(lab, station):
    bss = lab.access_point(["gas_frag_limit=100"]).bss
    fitting, too_large = bss.publish(noise(12800)), bss.publish(noise(12801))
    assert station.fetch(bss, too_large).status == 63
    air = lab.capture()
    assert station.fetch(bss, fitting).data == noise(12800)
    assert last_response(air) == (noise(12800), [100] * 128)


def test_a_gas_frag_limit_beyond_a_frame_does_not_lose_the_alert(lab, station):
    bss = lab.access_point(["gas_frag_limit=60000"]).bss
    assert station.fetch(bss, bss.publish(noise(50000))).data == noise(50000)


def test_gas_comeback_delay_defers_even_a_short_message(lab, station):
    bss = lab.access_point(["gas_comeback_delay=50"]).bss
    air = lab.capture()
    assert station.fetch(bss, bss.publish(b"alert")).data == b"alert"
    assert air.frames(f"{EAS_RESPONSE} && wlan.fixed.gas_comeback_delay == 50")


def test_a_joined_station_fetches_under_management_frame_protection(lab, station):
    bss = lab.access_point(WPA2_PMF).bss
    message = noise(5000)
    alert_id = bss.publish(message)
    air = lab.capture()
    air.decrypt(bss)
    station.join(bss)

    assert station.fetch(bss, alert_id).data == message

    protected = air.frames(f"wlan.sa == {bss.bssid} && wlan.fc.protected == 1 && "
                           "wlan.fixed.category_code == 9 && wlan.adv_proto.id == 3")
    assert len(protected) >= 5
    assert air.frames("wlan.fixed.category_code == 4") == []


def test_anqp_has_the_uri_only_while_activated_and_set(lab, station, bss):
    def assert_no_uri():
        assert station.anqp(bss, ALERT_URI) == []
        assert listed_info_ids(station, bss) == [CAPABILITY_LIST]

    bss.ok(f"EAS_SET uri {URI.decode()}")
    assert_no_uri()

    bss.activate()
    air = lab.capture()
    assert station.anqp_get(bss, ALERT_URI) == URI
    assert listed_info_ids(station, bss) == [CAPABILITY_LIST, ALERT_URI]
    assert air.frames(f"wlan.fixed.anqp.info_id == 269 && wlan.fixed.anqp.info == {URI.hex(':')}")
    assert air.frames("wlan.fixed.anqp.capability == 269")

    bss.ok("EAS_SET uri")
    assert_no_uri()


def test_the_operators_own_uri_gives_way_and_comes_back(lab, station):
    own = b"http://192.0.2.9"
    bss = lab.access_point(["interworking=1", f"anqp_elem=269:{own.hex()}"]).bss
    bss.ok(f"EAS_SET uri {URI.decode()}")
    bss.activate()
    assert station.anqp(bss, ALERT_URI) == [(ALERT_URI, URI)]
    assert listed_info_ids(station, bss) == [CAPABILITY_LIST, ALERT_URI]
    bss.activate(False)
    assert station.anqp(bss, ALERT_URI) == [(ALERT_URI, own)]


def test_the_longest_uri_fits_beside_the_operators_anqp_elements(lab, station):
    civic_location, longest = 266, URI.ljust(255, b"x")
    bss = lab.access_point(["interworking=1", f"anqp_elem=266:{noise(1390).hex()}"]).bss
    bss.ok(f"EAS_SET uri {longest.decode()}")
    bss.activate()
    assert station.anqp(bss, civic_location, ALERT_URI) == [(civic_location, noise(1390)),
                                                            (ALERT_URI, longest)]

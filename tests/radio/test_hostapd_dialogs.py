"""GAS dialogs frame by frame: what a real station cannot be made to do on cue."""

import random
import struct

import pytest

from radio.injector import ANQP, EAS, WILDCARD, Request, comeback_request, initial_request

MESSAGE = random.Random(1).randbytes(3000)
CIVIC_LOCATION = random.Random(2).randbytes(1000)
ANQP_QUERY = struct.pack("<3H", 256, 2, 266)
ANQP_RESPONSE = struct.pack("<HH", 266, len(CIVIC_LOCATION)) + CIVIC_LOCATION


@pytest.fixture
def bss(lab):
    """Its ANQP response needs fragments too."""
    return lab.access_point(["gas_frag_limit=700", f"anqp_elem=266:{CIVIC_LOCATION.hex()}"]).bss


@pytest.fixture
def query(bss):
    return bytes.fromhex(bss.publish(MESSAGE))


@pytest.fixture
def injector(lab, bss):
    return lab.injector(bss)


@pytest.mark.parametrize("withdraw", [
    lambda bss, alert_id: bss.ok(f"EAS_REMOVE {alert_id}"),
    lambda bss, alert_id: bss.store(bytes(3000), alert_id),
    lambda bss, alert_id: bss.ok(f"EAS_OVERSIZE {alert_id} 60"),
    lambda bss, alert_id: bss.activate(False),
], ids=["removed", "replaced", "oversize", "deactivated"])
def test_an_alert_withdrawn_in_mid_fetch_is_not_finished(lab, bss, injector, query, withdraw):
    injector.ask(initial_request(query))
    assert injector.ask(comeback_request()).data == MESSAGE[:700]
    withdraw(bss, query.hex())
    air = lab.capture()

    response = injector.ask(comeback_request())

    assert (response.status, response.data) == (60, b"")
    assert air.frames("wlan.fixed.status_code == 60 && wlan.adv_proto.id == 3")
    assert bss.counters()["dialogs_open"] == 0


def test_storing_the_same_bytes_again_does_not_break_a_fetch(bss, injector, query):
    injector.ask(initial_request(query))
    first = injector.ask(comeback_request()).data
    bss.store(MESSAGE)
    assert first + injector.finish() == MESSAGE


def test_a_comeback_without_a_dialog_gets_status_60(injector, query):
    injector.ask(initial_request(query))
    assert injector.ask(comeback_request(token=2)).status == 60
    assert injector.ask(comeback_request(), station=1).status == 60
    assert injector.finish() == MESSAGE
    assert injector.ask(comeback_request()).status == 60


def test_eas_and_anqp_dialogs_of_one_station_interleave(injector, query):
    injector.exchange([Request(initial_request(query, token=1)),
                       Request(initial_request(ANQP_QUERY, token=2, protocol=ANQP))])
    responses = injector.exchange([Request(comeback_request(token))
                                   for token in (1, 2, 1, 2, 1, 1, 1)])
    for protocol, expected in ((EAS, MESSAGE), (ANQP, ANQP_RESPONSE)):
        assert b"".join(r.data for r in responses if r.protocol == protocol) == expected


def test_a_dialog_token_belongs_to_the_last_request_that_used_it(injector, query):
    eas, anqp = Request(initial_request(query)), Request(initial_request(ANQP_QUERY, protocol=ANQP))
    injector.exchange([eas, anqp])
    assert injector.finish() == ANQP_RESPONSE
    injector.exchange([anqp, eas])
    assert injector.finish() == MESSAGE


def test_a_retransmitted_frame_neither_restarts_nor_advances_a_fetch(bss, injector, query):
    responses = injector.exchange([
        Request(initial_request(query), sequence=1),
        Request(initial_request(query), sequence=1, retry=True),
        Request(comeback_request(), sequence=2),
        Request(comeback_request(), sequence=2, retry=True),
        Request(comeback_request(), sequence=3, retry=True),  # its first try was lost
    ])
    assert [response.fragment for response in responses] == [None, 0, 1]
    assert bss.counters()["retransmissions"] == 2


def test_a_repeated_initial_request_starts_over_in_the_same_dialog(bss, injector, query):
    injector.exchange([Request(initial_request(query)), Request(comeback_request()),
                       Request(initial_request(query))])
    assert bss.counters()["dialogs_open"] == 1
    assert injector.finish() == MESSAGE


def test_responses_follow_gas_address3(bss, injector, query):
    def address3(asked):
        responses = injector.exchange([Request(initial_request(query), address3=asked),
                                       Request(comeback_request(), address3=asked)])
        return [response.address3 for response in responses]

    assert address3(bss.bssid) == [bss.bssid] * 2
    assert address3(WILDCARD) == [WILDCARD] * 2
    bss.ok("SET gas_address3 1")
    assert address3(bss.bssid) == [WILDCARD] * 2
    bss.ok("SET gas_address3 2")
    assert address3(WILDCARD) == [bss.bssid] * 2


def test_truncated_and_inconsistent_requests_get_no_response(bss, injector, query):
    whole = initial_request(query)
    bodies = [whole[:length] for length in range(2, len(whole))]
    bodies += [whole[:at] + bytes([value]) + whole[at + 1:]
               for at, value in ((3, 107), (4, 0), (4, 1), (4, 255), (7, 9), (8, 255))]
    assert injector.exchange([Request(body) for body in bodies]) == []
    assert bss.counters()["dialogs_open"] == 0


def test_mangled_requests_do_not_disturb_a_fetch(bss, injector, query):
    rng = random.Random(3)

    def mangled():
        body = bytearray(initial_request(query) + rng.randbytes(rng.randrange(20)))
        for _ in range(rng.randrange(1, 4)):
            body[rng.randrange(2, len(body))] = rng.choice([0, 1, 2, 3, 8, rng.randrange(256)])
        return bytes(body[:rng.randrange(3, 50)])

    injector.ask(initial_request(query))
    injector.exchange([Request(mangled(), station=number) for number in range(1, 500)])
    assert bss.counters()["malformed"] > 0
    assert injector.finish() == MESSAGE


def test_the_counters_tell_what_was_asked(bss, injector, query):
    short, oversize = bytes.fromhex(bss.store(b"short")), bytes(range(8))
    bss.ok(f"EAS_OVERSIZE {oversize.hex()} 60")
    injector.exchange([Request(initial_request(asked), station=number) for number, asked
                       in enumerate([query, query, short, oversize, bytes(8), b""])])
    injector.finish()
    bss.activate(False)
    injector.ask(initial_request(query))
    assert {name: value for name, value in bss.counters().items() if value} == {
        "queries": 7, "responses_completed": 2, "fragments": 5, "unknown_hash": 2,
        "too_large": 1, "not_activated": 1, "dialogs_open": 1}

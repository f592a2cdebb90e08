"""Many stations at once must neither go unserved nor hurt the network."""

import random

from radio.access_point import WPA2_PMF
from radio.injector import Request, comeback_request, initial_request
from support.hostapd import fields

MESSAGE = random.Random(1).randbytes(4000)  # three fragments


def test_2000_stations_in_mid_fetch_are_served_while_a_client_joins(lab, station):
    access_point = lab.access_point(WPA2_PMF + ("max_num_sta=64",))
    bss, injector = access_point.bss, lab.injector(access_point.bss)
    query = bytes.fromhex(bss.publish(MESSAGE))
    received = dict.fromkeys(range(2000), b"")

    def everyone_sends(body):
        responses = injector.exchange([Request(body, station=number) for number in received])
        assert [(r.station, r.status) for r in responses] == [(number, 0) for number in received]
        for response in responses:
            received[response.station] += response.data

    before = access_point.daemon.memory()
    everyone_sends(initial_request(query))
    everyone_sends(comeback_request())
    assert bss.counters()["dialogs_open"] == 2000
    during = access_point.daemon.memory()

    station.join(bss)
    assert fields(bss.request("STATUS"))["num_sta[0]"] == "1"

    everyone_sends(comeback_request())
    everyone_sends(comeback_request())
    assert set(received.values()) == {MESSAGE}
    assert bss.counters()["dialogs_open"] == 0
    assert station.joined(bss)

    # Pages of program text come and go with the guest's file cache; they are not growth.
    growth = max(during["RssAnon"], access_point.daemon.memory()["RssAnon"]) - before["RssAnon"]
    print(f"hostapd grew by {growth} bytes, {during['RssAnon'] - before['RssAnon']} of them "
          "before the client joined")
    assert growth < 1_000_000


def test_abandoned_dialogs_that_fill_the_table_keep_nobody_out(lab, station, bss):
    injector = lab.injector(bss)
    alert_id = bss.publish(MESSAGE)
    opening = initial_request(bytes.fromhex(alert_id))
    capacity = int(bss.status()["max_dialogs"])

    injector.ask(opening)
    first = injector.ask(comeback_request()).data
    injector.exchange([Request(opening, station=1 + number) for number in range(capacity + 100)])

    counters = bss.counters()
    assert (counters["dialogs_open"], counters["dialogs_evicted"]) == (capacity, 101)
    assert first + injector.finish() == MESSAGE
    assert station.fetch(bss, alert_id).data == MESSAGE


def test_a_table_full_of_begun_fetches_leaves_a_newcomer_time_to_come_back(lab, bss):
    injector = lab.injector(bss)
    opening = initial_request(bytes.fromhex(bss.publish(b"x" * 30)))
    bss.ok("SET gas_frag_limit 10")
    capacity = int(bss.status()["max_dialogs"])

    def begin_and_abandon(stations):
        injector.exchange([Request(body, station=number) for number in stations
                           for body in (opening, comeback_request())])

    begin_and_abandon(range(1, 1 + capacity))
    injector.ask(opening)
    begin_and_abandon(range(1 + capacity, 101 + capacity))
    assert bss.counters()["dialogs_evicted"] == 101
    assert injector.finish() == b"x" * 30

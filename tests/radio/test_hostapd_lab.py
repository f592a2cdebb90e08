"""The lab itself, where other tests would not notice a fault."""

from radio.lab import AP_ADDRESS, STATION_ADDRESS


def test_the_station_reaches_the_access_point_only_over_the_air(lab, station, bss):
    folder = lab.folder()
    (folder / "page").write_bytes(b"over the air")
    lab.guest.spawn("busybox", "httpd", "-f", "-p", f"{AP_ADDRESS}:8080", "-h", folder)
    curl = ("curl", "-sS", f"http://{AP_ADDRESS}:8080/page")
    assert station.run(*curl, "--max-time", "1").status != 0

    air = lab.capture()
    station.join(bss)
    assert station.run(*curl, "--retry", "5", "--retry-all-errors").output == b"over the air"
    assert air.frames(f"http.request && ip.src == {STATION_ADDRESS}")

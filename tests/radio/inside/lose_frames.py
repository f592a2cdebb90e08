"""Runs in the guest: takes a radio off the air for one frame at a time, in mid-fetch.

Usage: lose_frames.py PHY request:N|response:N...

Loses the Nth GAS Comeback Request on the air, or the response to it.
"""

import os
import signal
import subprocess
import sys

from raw_frames import listen

_DEBUGFS = "/sys/kernel/debug"
_COMEBACK_REQUEST, _COMEBACK_RESPONSE = b"\x04\x0c", b"\x04\x0d"
# Radios hear each other if their group masks share a bit. hwsim0 records them all.
_TOGETHER, _APART = b"1", b"2"


def main(phy, *losses):
    if not os.path.ismount(_DEBUGFS):
        subprocess.run(["mount", "-t", "debugfs", "none", _DEBUGFS], check=True)
    group = os.open(f"{_DEBUGFS}/ieee80211/{phy}/hwsim/group", os.O_WRONLY)
    tap = listen("hwsim0")
    # On the guest's one processor, this runs before anyone can answer the frame that woke it.
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    print("ready", flush=True)
    requests, losing = 0, None
    try:
        while True:
            packet = tap.recv(4096)
            frame = packet[int.from_bytes(packet[2:4], "little"):]
            if frame[:1] != b"\xd0" or frame[24:26] not in (_COMEBACK_REQUEST, _COMEBACK_RESPONSE):
                continue
            is_request = frame[24:26] == _COMEBACK_REQUEST
            requests += is_request
            upcoming = f"response:{requests}" if is_request else f"request:{requests + 1}"
            if losing:
                print("lost", losing, flush=True)
            losing = upcoming if upcoming in losses else None
            os.write(group, _APART if losing else _TOGETHER)
    finally:
        os.write(group, _TOGETHER)


if __name__ == "__main__":
    main(*sys.argv[1:])

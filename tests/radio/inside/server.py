"""Runs in the guest and carries out the host's calls: one JSON line in, one out."""

import glob
import json
import time
import traceback

import control_sockets
import processes
import raw_frames


def set_clock(seconds):
    time.clock_settime(time.CLOCK_REALTIME, seconds)


def read_file(path):
    with open(path, "rb") as file:
        return file.read().decode("latin-1")


CALLS = {call.__name__: call for call in (
    set_clock, time.time, read_file,
    processes.run, processes.spawn, processes.send_signal, processes.wait, processes.stop_all,
    control_sockets.request, control_sockets.attach, control_sockets.events,
    control_sockets.detach,
    raw_frames.exchange, raw_frames.start_capture, raw_frames.save_capture,
    raw_frames.stop_capture,
)}


def open_channel():
    while not (ports := glob.glob("/dev/vport*")):
        time.sleep(0.05)
    return open(ports[0], "r+b", buffering=0)


def main():
    channel = open_channel()
    with open(channel.fileno(), "rb", closefd=False) as calls, \
            open(channel.fileno(), "wb", closefd=False) as replies:
        replies.write(b'{"result": "ready"}\n')
        replies.flush()
        for line in calls:
            name, arguments = json.loads(line)
            try:
                reply = {"result": CALLS[name](*arguments)}
            except Exception:
                reply = {"error": traceback.format_exc()}
            replies.write(json.dumps(reply).encode() + b"\n")
            replies.flush()


if __name__ == "__main__":
    main()

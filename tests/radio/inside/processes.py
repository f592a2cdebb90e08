"""Runs in the guest: commands and daemons. Bytes travel as Latin-1 strings."""

import contextlib
import os
import signal
import subprocess

_daemons = {}


def _kill_group(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


def run(argv, stdin, timeout):
    with subprocess.Popen(argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            out, err = process.communicate(stdin.encode("latin-1"), timeout)
        except subprocess.TimeoutExpired:
            _kill_group(process)
            raise
    return process.returncode, out.decode("latin-1"), err.decode("latin-1")


def spawn(argv):
    log_path = f"/run/tmp/daemon-{len(_daemons)}.log"
    with open(log_path, "wb") as log:
        process = subprocess.Popen(argv, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                   start_new_session=True)
    _daemons[process.pid] = process
    return process.pid, log_path


def send_signal(pid, number):
    _daemons[pid].send_signal(number)


def wait(pid, timeout):
    """The exit status, or None if the daemon is still running after the timeout."""
    try:
        return _daemons[pid].wait(timeout)
    except subprocess.TimeoutExpired:
        return None


def stop_all():
    running = [process for process in _daemons.values() if process.poll() is None]
    for process in running:
        process.terminate()
        process.send_signal(signal.SIGCONT)
    for process in running:
        wait(process.pid, 20)
        _kill_group(process)
        process.wait()

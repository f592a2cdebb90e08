"""A network and mount namespace that lasts as long as a test."""

import socket
import subprocess
import sys

from support.hostapd import DIES_WITH_PARENT


class Namespace:
    """Put `prefix` before a command to run it inside. It has no route to the outside."""

    def __init__(self, script=""):
        self._holder = subprocess.Popen(
            [*DIES_WITH_PARENT, "unshare", "--map-root-user", "--net", "--mount", "sh", "-ec",
             f'PATH=$PATH:/usr/sbin:/sbin\nip link set lo up\n{script}\necho ready\nread -r _'],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._holder.stdout.readline() == b"ready\n"
        self.prefix = ("nsenter", "--target", str(self._holder.pid), "--user", "--net", "--mount",
                       "--preserve-credentials")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._holder.communicate()

    def run(self, script):
        subprocess.run([*self.prefix, "sh", "-ec", f"PATH=$PATH:/usr/sbin:/sbin\n{script}"],
                       check=True)

    def socket(self, kind, address):
        """A socket bound inside, so that a server of the test's own process can answer there."""
        ours, theirs = socket.socketpair()
        with ours, theirs:
            subprocess.run([*self.prefix, sys.executable, "-Sc",
                            "import socket\n"
                            f"made = socket.socket(type={int(kind)})\n"
                            "socket.send_fds(socket.socket(fileno=0), [b'.'], [made.fileno()])"],
                           stdin=theirs, check=True)
            made = socket.socket(fileno=socket.recv_fds(ours, 1, 1)[1][0])
        made.bind(address)
        if kind == socket.SOCK_STREAM:
            made.listen()
        return made

"""A network and mount namespace that lasts as long as a test."""

import subprocess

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

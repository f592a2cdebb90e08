"""The project's programs, run as a user would."""

import json
import os
import subprocess

from support.hostapd import BUILD, PATIENCE_SECONDS

RELEASE = BUILD / "bin"
SANITIZED = BUILD / "checked" / "bin"

SANITIZER_EXIT = 99


def environment(**more):
    """Without the machine's proxies, so that test traffic goes only where the test says."""
    kept = {name: value for name, value in os.environ.items()
            if not name.lower().endswith("_proxy")}
    return {**kept, "ASAN_OPTIONS": f"exitcode={SANITIZER_EXIT}:verify_asan_link_order=0",
            "UBSAN_OPTIONS": f"exitcode={SANITIZER_EXIT}", **more}


class Ran:
    def __init__(self, completed):
        self.status = completed.returncode
        self.output = completed.stdout
        self.stdout = completed.stdout.decode(errors="replace")
        self.stderr = completed.stderr.decode(errors="replace")

    def json(self):
        return json.loads(self.output)


def run(program, *arguments, status=0, stdin=b"", folder=SANITIZED, prefix=()):
    """Checks the exit status, unless that is None."""
    ran = Ran(subprocess.run([*prefix, folder / program, *map(str, arguments)], input=stdin,
                             capture_output=True, timeout=PATIENCE_SECONDS, env=environment()))
    assert ran.status in ((0, 1) if status is None else (status,)), ran.stdout + ran.stderr
    return ran


def check(alert, *options):
    """What `easctl check` says of each alert in the bytes."""
    return run("easctl", "--json", "check", "-", *options, stdin=alert).json()


def render(alert):
    return run("easctl", "render", "-", stdin=alert).output

"""An eas-agent on the host, with a folder and loopback ports of its own."""

import http.client
import socket
import subprocess
import tempfile
from pathlib import Path

from support.hostapd import DIES_WITH_PARENT, PATIENCE_SECONDS, wait_until
from support.programs import SANITIZED, environment, run


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def sign(alert, identity, *options):
    return run("eas-hub", "sign", "--cert", identity.cert, "--key", identity.key, *options, "-",
               stdin=alert).output


class Agent:
    """Its own folder keeps socket paths short."""

    def __init__(self, programs=SANITIZED):
        self._folder = tempfile.TemporaryDirectory(prefix="eas-")
        self.folder = Path(self._folder.name)
        self.programs = programs
        self.config = self.folder / "agent.conf"
        self.socket = self.folder / "control"
        self.state = self.folder / "state"
        self.ctrl_dir = self.folder / "hostapd"
        self.http_port = free_port()
        self.leap_port = free_port(socket.SOCK_DGRAM)
        self.prefix = ()
        self.env = {}
        self.process = None

    def configure(self, more="", activated=True):
        self.config.write_text(f"""
[agent]
{"activated = true" if activated else ""}
control_socket = {self.socket}
state_dir = {self.state}
[hostapd]
ctrl_dir = {self.ctrl_dir}
[http]
listen = 127.0.0.1:{self.http_port}
{more}
""")

    def leap_feed(self, *trusted, options=None):
        """Configuration lines for a LEAP feed that trusts these files."""
        options = f"listen = 127.0.0.1:{self.leap_port}" if options is None else options
        certs = "\n".join(f"cert = {path}" for path in trusted)
        return f"[trust]\n{certs}\n[feed county]\ntype = leap\n{options}\n"

    def start(self, more=None, **options):
        """With the configuration as it is, unless there is none yet or `more` is given."""
        if more is not None or not self.config.exists():
            self.configure(more or "", **options)
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [*self.prefix, *DIES_WITH_PARENT, self.programs / "eas-agent", "-c", self.config],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment(**self.env))
        self.wait_for_log(" is running")
        return self

    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def wait_for_log(self, text):
        def found():
            assert self.process.poll() is None, f"the agent has exited:\n{self.log()}"
            return text in self.log()

        wait_until(found, f"{text!r} in the agent's log")

    def stop(self):
        self.process.terminate()
        status, self.process = self.process.wait(PATIENCE_SECONDS), None
        assert status == 0, self.log()

    def kill(self):
        assert self.process.poll() is None, self.log()
        self.process.kill()
        self.process.wait()
        self.process = None

    def crash_and_restart(self):
        self.kill()
        self.start()

    def close(self):
        try:
            if self.process:
                print(self.log()[-8000:])  # pytest shows this if the test has failed
                self.stop()
        finally:
            self._folder.cleanup()

    def ctl(self, *arguments, **options):
        return run("easctl", "-s", self.socket, *arguments, folder=self.programs, **options)

    def ask(self, *arguments):
        return self.ctl("--json", *arguments, status=None).json()

    def add(self, alert):
        """Returns the AIH."""
        return self.ctl("--json", "add", "-", stdin=alert).json()[0]["aih"]

    def identifiers(self):
        return sorted(alert["identifier"] for alert in self.ask("list"))

    def wait_for_alerts(self, *identifiers):
        wait_until(lambda: self.identifiers() == sorted(identifiers), f"the alerts {identifiers}")

    def wait_for_warning(self, text):
        wait_until(lambda: any(text in warning for warning in self.ask("status")["warnings"]),
                   f"a warning of {text!r}")

    def send(self, escape, *options, to=None, prefix=()):
        return run("eas-hub", "send", "--to", to or f"127.0.0.1:{self.leap_port}", *options, "-",
                   stdin=escape, prefix=prefix)

    def get(self, path, method="GET", **headers):
        """The response, with its bytes as `body`."""
        connection = http.client.HTTPConnection("127.0.0.1", self.http_port,
                                                timeout=PATIENCE_SECONDS)
        try:
            connection.request(method, path, headers={name.replace("_", "-"): value
                                                      for name, value in headers.items()})
            response = connection.getresponse()
            response.body = response.read()
            return response
        finally:
            connection.close()

    def memory(self, field):
        """A size from /proc/PID/status, such as VmHWM, in bytes."""
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(field + ":"))

"""An eas-agent in the guest, which takes alerts over LEAP from an authority of its own."""

import json

from radio.access_point import CTRL_DIR
from radio.lab import AP_ADDRESS
from support.programs import RELEASE

LEAP_ADDRESS = "127.0.0.1:4911"
PUBLIC_URL = f"http://{AP_ADDRESS}:8112"


class Signer:
    """Made in the guest, so that its certificate is valid by the guest's clock."""

    def __init__(self, lab):
        self._guest = lab.guest
        folder = lab.folder()
        self.cert, self.key = folder / "authority.pem", folder / "authority.key"
        self._guest.run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=Demo Authority",
                        "-keyout", self.key, "-out", self.cert, check=True)

    def sign(self, alert):
        return self._guest.run(RELEASE / "eas-hub", "sign", "--cert", self.cert, "--key", self.key,
                               "-", stdin=alert, check=True).output


class GuestAgent:
    def __init__(self, lab, more="", activated=True):
        self._guest = lab.guest
        self.signer = Signer(lab)
        folder = lab.folder()
        self._socket = f"/run/eas-{folder.name}/control"
        (folder / "agent.conf").write_text(f"""
[agent]
activated = {activated}
control_socket = {self._socket}
state_dir = /run/eas-{folder.name}/state
[hostapd]
ctrl_dir = {CTRL_DIR}
[http]
listen = {AP_ADDRESS}:8112
[trust]
cert = {self.signer.cert}
[feed authority]
type = leap
listen = {LEAP_ADDRESS}
{more}
""")
        self.daemon = self._guest.spawn(RELEASE / "eas-agent", "-c", folder / "agent.conf")
        self.daemon.wait_for_log(" is running")

    def ctl(self, *arguments, **options):
        return self._guest.run(RELEASE / "easctl", "-s", self._socket, *arguments, **options)

    def ask(self, *arguments):
        return json.loads(self.ctl("--json", *arguments).output)

    def send(self, escape):
        """Returns what eas-hub says."""
        return self._guest.run(RELEASE / "eas-hub", "send", "--to", LEAP_ADDRESS, "-",
                               stdin=escape, check=True).stdout.strip()

    def deliver(self, alert):
        """Signs and sends; returns the ESCAPE object."""
        escape = self.signer.sign(alert)
        self.send(escape)
        return escape

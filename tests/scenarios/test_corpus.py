"""Real alerts of real authorities."""

import subprocess

from support.hostapd import aih
from support.programs import RELEASE, run
from support.shared import SHARED, corpus_files, needs_shared

pytestmark = needs_shared

GAS_BYTES = 179200


def schema_errors(document):
    result = subprocess.run(["xmllint", "--noout", "--nonet", "--schema",
                             SHARED / "schemas" / "edxl-with-cap.xsd", "-"], input=document,
                            capture_output=True)
    return result.stderr.decode(errors="replace") if result.returncode else None


def test_every_alert_renders_to_a_valid_message_that_fits_gas():
    files, valid = corpus_files("alert"), 0
    for path in files:
        message = run("easctl", "render", path).output
        assert len(message) <= GAS_BYTES, path
        # The message is its own canonical form, so one agent can be another's source.
        assert run("easctl", "render", "-", stdin=message, folder=RELEASE).output == message, path
        if not schema_errors(path.read_bytes().lstrip()):
            valid += 1
            assert schema_errors(message) is None, path
    assert valid > len(files) * 0.9


def test_alerts_inside_feeds_render_to_messages_that_fit_gas():
    count = 0
    for path in corpus_files("edxl", "feed"):
        if path.suffix != ".xml" or path.stat().st_size > 400_000:
            continue
        valid = path.parent.name == "edxl" and not schema_errors(path.read_bytes())
        for alert in run("easctl", "--json", "check", path).json():
            message = run("easctl", "render", path, alert["aih"], folder=RELEASE).output
            assert aih(message) == alert["aih"] and len(message) <= GAS_BYTES, path
            assert not valid or schema_errors(message) is None, path
            count += 1
    assert count > 80

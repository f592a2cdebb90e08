"""Real alerts of real authorities."""

import itertools
import shutil
import subprocess

from support.clock import FakeClock
from support.hostapd import aih
from support.programs import RELEASE, check, run
from support.shared import CORPUS, SHARED, corpus_files, needs_shared, table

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


def test_every_expected_verdict_holds():
    rows, wrong = table("EXPECTED.tsv"), []
    for row in rows:
        place = () if row["location"] == "-" else ("--location", row["location"])
        verdicts = run("easctl", "--json", "check", CORPUS / row["file"], "--at", row["at"], *place,
                       folder=RELEASE).json()
        if [(one["identifier"], one["verdict"]) for one in verdicts] != [
                (row["identifier"], row["verdict"])]:
            wrong.append((row, verdicts))
    assert len(rows) > 250 and wrong == []


def chains():
    """The files that references join, oldest first, and those that must not stay on the air."""
    groups, ended = [], set()
    for row in table("CHAINS.tsv"):
        files = {row["file"], *row["references_these_files"].split()}
        if row["msgType"] != "Alert":
            ended |= files if row["msgType"] == "Cancel" else files - {row["file"]}
        joined = [group for group in groups if group & files]
        groups = [group for group in groups if group not in joined] + [files.union(*joined)]
    return [sorted(group) for group in groups], ended


def test_every_chain_ends_the_same_in_every_order_with_a_restart_anywhere(plain_agent):
    agent, (groups, ended) = plain_agent, chains()
    assert len(groups) == 8
    for files in groups:
        # Years before they were sent, so that each counts as sent now and none has expired.
        FakeClock(agent, 1e9)
        expected = sorted(check((CORPUS / name).read_bytes())[0]["identifier"]
                          for name in files if name not in ended)
        for order, restart_after in itertools.product(itertools.permutations(files), files):
            agent.start()
            for name in order:
                agent.ctl("add", CORPUS / name, status=None)
                if name == restart_after:
                    agent.crash_and_restart()
            assert agent.identifiers() == expected, (order, restart_after)
            agent.kill()
            shutil.rmtree(agent.state)

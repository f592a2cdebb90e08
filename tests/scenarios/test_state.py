"""What survives a crash, a bad disk and a wrong clock."""

import os
import shutil
import subprocess
import time
from pathlib import Path

from support.agent import sign
from support.alerts import cancel, cap
from support.clock import FakeClock
from support.hostapd import Hostapd, aih, wait_until
from support.namespace import Namespace
from support.programs import SANITIZED, environment, render

YEAR = 365 * 86400
FORMAT_1 = Path(__file__).parent / "state-format-1"


def test_what_add_has_acknowledged_survives_a_kill(agent):
    alert = cap()
    alert_id = agent.start().add(alert)
    agent.crash_and_restart()
    assert agent.get(f"/{alert_id}.cap").body == alert


def test_what_has_ended_stays_ended_after_a_kill(agent):
    first, late = cap("first"), cap("late")
    agent.start().ctl("cancel", agent.add(first))
    agent.add(cancel("late"))
    agent.crash_and_restart()
    for alert in first, late:
        assert "has ended" in agent.ctl("add", "-", stdin=alert, status=1).stderr


def test_an_alert_expires_on_time_and_leaves_the_disk(agent):
    alert_id = agent.start().add(cap(lifetime=4))
    agent.wait_for_log(f"ended {alert_id}")
    assert agent.get(f"/{alert_id}.xml").status == 404
    wait_until(lambda: not list(agent.state.glob("alert-*")), "the file to go")


def test_a_pending_alert_starts_by_itself(agent):
    alert_id = agent.start().add(cap(starts_in=4))
    agent.crash_and_restart()
    wait_until(lambda: agent.get(f"/{alert_id}.xml").status == 200, "the alert to start")


def test_nothing_is_written_without_a_change(agent):
    alert = cap(kind="Update", ends=["zero"])
    agent.start().add(alert)
    agent.ctl("activate")

    def written():
        return {path.name: path.stat().st_mtime_ns for path in agent.state.iterdir()}

    before = written()
    agent.stop()
    agent.start().add(alert)
    agent.ctl("activate")
    agent.stop()
    assert len(before) == 3 and written() == before


def test_activation_is_off_by_default_and_survives_a_kill(agent):
    assert agent.start(activated=False).ask("status")["activated"] is False
    agent.ctl("activate")
    agent.crash_and_restart()
    assert agent.ask("status")["activated"] is True


def test_a_damaged_file_costs_only_itself_and_is_kept(agent):
    damaged = agent.start().state / f"alert-{agent.add(cap('damaged'))}"
    agent.add(cap("whole"))
    agent.kill()
    damaged.write_bytes(damaged.read_bytes()[:-9])
    (agent.state / "alert-0000000000000000.new").write_bytes(b"cut short by a power cut")
    agent.start()
    assert agent.identifiers() == ["whole"]
    assert "checksum is wrong" in agent.ctl("status", status=1).stdout
    assert [path.suffix for path in agent.state.glob("*.*")] == [".unreadable"]


def test_a_full_disk_keeps_no_alert_off_the_air_and_is_retried(agent):
    agent.state.mkdir()
    with Namespace(f"mount -t tmpfs -o size=64k none {agent.state}\n"
                   f"head -c 65536 /dev/zero >{agent.state}/ballast") as mounts:
        agent.prefix = mounts.prefix
        alert = cap()
        refusal = agent.start().ctl("add", "-", stdin=alert, status=1).stderr
        assert "will not survive a restart" in refusal and "No space left" in refusal
        assert agent.identifiers() == ["flood-1"]
        agent.wait_for_warning("No space left")
        mounts.run(f"rm {agent.state}/ballast")
        agent.wait_for_log("takes writes again")
        agent.crash_and_restart()
        assert agent.identifiers() == ["flood-1"]


def test_a_stalled_disk_delays_the_answer_but_not_the_beacon(agent, authority):
    first, second = cap("first"), cap("second")
    with Hostapd(ctrl_dir=agent.ctrl_dir) as hostapd:
        agent.start(agent.leap_feed(authority.cert))
        # Opening a FIFO for writing blocks until somebody reads it.
        stall = agent.state / f"alert-{aih(render(first))}.new"
        os.mkfifo(stall)
        with subprocess.Popen([SANITIZED / "easctl", "-s", agent.socket, "add", "-"],
                              stdin=subprocess.PIPE, env=environment()) as adding:
            try:
                adding.stdin.write(first)
                adding.stdin.close()
                agent.wait_for_alerts("first")
                agent.send(sign(second, authority))
                wait_until(lambda: len(hostapd.bss.advertised()) == 2, "both alerts in the beacon")
                assert adding.poll() is None
            finally:
                stall.read_bytes()


def test_the_store_is_bounded_and_says_so(agent):
    agent.start("[agent]\nmax_alerts = 2")
    for severity in "Minor", "Extreme", "Severe":
        agent.add(cap(severity, severity=severity))
    assert agent.identifiers() == ["Extreme", "Severe"]
    assert len(list(agent.state.glob("alert-*"))) == 2
    assert "store was full" in agent.ctl("status", status=1).stdout


def test_a_clock_step_judges_everything_again(plain_agent):
    agent, now = plain_agent, time.time()
    clock = FakeClock(agent, now - YEAR)
    agent.start().add(cap("current"))
    agent.add(cap("stale", sent=now - 7200))
    assert "check this machine's clock" in agent.ctl("status").stdout
    clock.set(now)
    agent.wait_for_alerts("current")
    clock.set(now + YEAR)
    agent.wait_for_alerts()
    clock.set(now)
    agent.wait_for_alerts("current")


def test_state_of_format_1_opens_whole(plain_agent):
    agent, sent = plain_agent, 1785240000
    shutil.copytree(FORMAT_1, agent.state)
    FakeClock(agent, sent + 60)
    agent.start(activated=False)
    (alert,) = agent.ask("list")
    assert (alert["aih"], alert["signer"]) == ("338852cc6dc5dc08", "CN=Example Authority")
    assert agent.ask("status")["warnings"] == []
    assert agent.get(f"/{alert['aih']}.xml").status == 200
    for ended in "replaced", "cancelled":
        assert "has ended" in agent.ctl("add", "-", stdin=cap(ended, sent=sent), status=1).stderr


def test_a_trusted_certificate_is_noted_before_it_expires_and_warned_of_after(
        plain_agent, authority):
    clock = FakeClock(plain_agent, time.time() + 20 * 86400)
    plain_agent.start(plain_agent.leap_feed(authority.cert))
    assert "valid only until" in plain_agent.ctl("status").stdout
    clock.set(time.time() + YEAR)
    plain_agent.wait_for_warning("valid only until")

"""CAP alerts made to measure."""

import time
from xml.sax.saxutils import escape

SENDER = "warnings@example.org"


def stamp(seconds):
    return time.strftime("%Y-%m-%dT%H:%M:%S-00:00", time.gmtime(seconds))


def cap(identifier="flood-1", *, sent=None, starts_in=0, lifetime=3600, status="Actual",
        kind="Alert", ends=(), severity="Severe", headline="Flash flood warning",
        description="The river is rising fast.", area="", resource=""):
    """`lifetime` and `starts_in` count from `sent`. A Cancel has no info block."""
    sent = time.time() if sent is None else sent
    references = " ".join(f"{SENDER},{other},{stamp(sent)}" for other in ends)
    expires = "" if lifetime is None else f"<expires>{stamp(sent + lifetime)}</expires>"
    info = "" if kind == "Cancel" else f"""<info>
    <category>Met</category>
    <event>Flash Flood</event>
    <urgency>Immediate</urgency>
    <severity>{severity}</severity>
    <certainty>Observed</certainty>
    <effective>{stamp(sent + starts_in)}</effective>
    {expires}
    <headline>{escape(headline)}</headline>
    <description>{escape(description)}</description>
    <instruction>Move to higher ground now.</instruction>
    {resource}
    <area><areaDesc>Example Valley</areaDesc>{area}</area>
  </info>"""
    return f"""<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>{identifier}</identifier>
  <sender>{SENDER}</sender>
  <sent>{stamp(sent)}</sent>
  <status>{status}</status>
  <msgType>{kind}</msgType>
  <scope>Public</scope>
  <references>{references}</references>
  {info}
</alert>
""".encode()


def cancel(identifier):
    return cap(f"cancel-{identifier}", kind="Cancel", ends=[identifier])

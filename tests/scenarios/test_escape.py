"""Signing and verifying, with the openssl program on the other side."""

import base64
import gzip
import time

import pytest

from support.agent import sign
from support.alerts import cap, stamp
from support.pki import CA, Identity, openssl
from support.programs import check, run
from support.shared import SHARED, needs_shared

ALERT = cap()
PART = b"Content-Type: application/cap+xml\n\n" + ALERT
DAY = 86400


@pytest.fixture
def verify(tmp_path):
    """Gives the AIH of a signed alert, or the reason for its refusal."""
    def verify(escape, *trusted, legacy=False, at=None):
        config = tmp_path / "trust.conf"
        config.write_text(f"[trust]\nallow_legacy_crypto = {legacy}\n"
                          + "".join(f"cert = {path}\n" for path in trusted))
        ran = run("easctl", "--json", "-c", config, "check", "-", "--at", stamp(at or time.time()),
                  stdin=escape, status=None)
        return ran.stderr if ran.status else ran.json()[0]["aih"]

    return verify


@pytest.fixture(scope="module")
def aih():
    return check(ALERT)[0]["aih"]


@pytest.mark.parametrize("key", [("rsa:2048",), ("ec", "-pkeyopt", "ec_paramgen_curve:P-256")],
                         ids=["RSA", "ECDSA"])
def test_openssl_verifies_what_we_sign(tmp_path, verify, aih, key):
    signer = Identity(tmp_path, key=key)
    escape = sign(ALERT, signer, "--token", "abc")
    headers, body = openssl("cms", "-verify", "-CAfile", signer.cert,
                            stdin=escape).split(b"\r\n\r\n")
    assert b"Alert-Token: abc" in headers
    assert gzip.decompress(base64.b64decode(body)) == ALERT
    assert verify(escape, signer.cert) == aih


@pytest.mark.parametrize("command, content, options", [
    ("cms", PART, ()), ("smime", PART, ()), ("cms", ALERT, ()), ("cms", ALERT, ("-text",)),
    ("cms", PART, ("-binary",)), ("cms", PART, ("-crlfeol",)), ("cms", PART, ("-noattr",)),
    ("cms", PART, ("-nocerts", "-keyid")), ("cms", PART, ("-nodetach",)),
    ("cms", PART, ("-md", "sha512")), ("cms", ALERT.replace(b"\n", b"\r"), ("-binary",)),
], ids=lambda value: " ".join(value) if isinstance(value, tuple) else str(value)[:10])
def test_we_verify_what_openssl_signs(authority, verify, aih, command, content, options):
    assert verify(authority.smime(content, *options, command=command), authority.cert) == aih


@pytest.mark.parametrize("save", [
    lambda text: text.replace("\r\n", "\n").encode(), lambda text: text.encode("utf-8-sig"),
    lambda text: text.encode("utf-16"), lambda text: f"\n{text}\n\n".encode(),
], ids=["LF", "BOM", "UTF-16", "blank lines"])
def test_files_verify_however_they_were_saved(tmp_path, authority, verify, aih, save):
    saved = tmp_path / "saved.pem"
    saved.write_bytes(save(authority.cert.read_text().replace("\n", "\r\n")))
    assert verify(save(sign(ALERT, authority).decode()), saved) == aih


def test_a_bare_key_or_a_der_file_is_trusted(tmp_path, authority, stranger, verify, aih):
    der = tmp_path / "authority.der"
    der.write_bytes(openssl("x509", "-in", authority.cert, "-outform", "DER"))
    for options in (), ("-nocerts",), ("-nocerts", "-keyid"):
        escape = authority.smime(PART, *options)
        assert verify(escape, stranger.public_key(), authority.public_key()) == aih
        assert verify(escape, der) == aih
        assert "trusted" in verify(escape, stranger.public_key())


def test_a_chain_leads_to_any_anchor_on_it(tmp_path, verify, aih):
    root = Identity(tmp_path, "Root", extensions=CA)
    region = root.issue("Region", extensions=CA)
    county = region.issue("County")
    assert "not trusted" in verify(sign(ALERT, county), root.cert)
    escape = county.smime(PART, "-certfile", region.cert)
    assert [verify(escape, one.cert) for one in (root, region, county)] == [aih] * 3
    county.cert.write_text(region.cert.read_text() + county.cert.read_text())
    assert verify(sign(ALERT, county), root.cert) == aih


def test_only_a_certificate_meant_for_it_may_sign_or_certify(tmp_path, verify):
    root = Identity(tmp_path, "Root", extensions=CA)
    web = root.issue("Web", extensions=["extendedKeyUsage=serverAuth"])
    assert "not meant for signing" in verify(sign(ALERT, web), root.cert)
    county = root.issue("County")
    escape = county.issue("Impostor").smime(PART, "-certfile", county.cert)
    assert "not trusted" in verify(escape, root.cert)


def test_forgeries_are_refused(authority, stranger, verify):
    escape = authority.smime(PART)
    for trusted in authority.cert, authority.public_key():
        assert "signature" in verify(escape.replace(b"higher", b"lower"), authority.cert)
        assert "trusted" in verify(stranger.smime(PART), trusted)
    assert "cut off" in verify(escape[:-60], authority.cert)
    boundary = escape.rstrip().splitlines()[-1][:-2]
    assert "3 MIME parts" in verify(
        escape.replace(boundary + b"--", boundary + b"\n" + PART + boundary + b"--"),
        authority.cert)


def test_one_trusted_signer_of_two_is_enough(authority, stranger, verify, aih):
    escape = stranger.smime(PART, "-signer", authority.cert, "-inkey", authority.key)
    assert verify(escape, authority.cert) == aih


def test_a_stale_clock_accepts_a_new_certificate_but_an_expired_one_never_counts(
        authority, verify, aih):
    escape = sign(ALERT, authority)
    assert verify(escape, authority.cert, at=time.time() - 400 * DAY) == aih
    assert "expired" in verify(escape, authority.cert, at=time.time() + 31 * DAY)


def test_weak_cryptography_needs_the_option(tmp_path, authority, verify, aih):
    short = Identity(tmp_path, key=["rsa:1024"])
    for escape, trusted in ((authority.smime(PART, "-md", "sha1"), authority.cert),
                            (short.smime(PART), short.cert),
                            (short.smime(PART), short.public_key())):
        assert "allow_legacy_crypto" in verify(escape, trusted)
        assert verify(escape, trusted, legacy=True) == aih
    assert "unsupported digest" in verify(short.smime(PART, "-md", "md5"), short.cert, legacy=True)


def test_it_is_verified_before_it_is_inflated_and_inflated_within_a_limit(
        authority, stranger, verify):
    bomb = (b"Content-Type: application/cap+xml\nContent-Encoding: gzip\n"
            b"Content-Transfer-Encoding: base64\n\n"
            + base64.encodebytes(gzip.compress(b" " * 20_000_000)))
    assert "not trusted" in verify(stranger.smime(bomb), authority.cert)
    assert "inflates to more than" in verify(authority.smime(bomb), authority.cert)


def test_signing_refuses_what_could_never_verify(tmp_path, authority, stranger):
    def refusal(cert, key, alert=ALERT, *options):
        return run("eas-hub", "sign", "--cert", cert, "--key", key, *options, "-", stdin=alert,
                   status=1).stderr

    short = Identity(tmp_path, key=["rsa:1024"])
    assert "does not belong" in refusal(authority.cert, stranger.key)
    assert "1024 bits" in refusal(short.cert, short.key)
    assert "no private key" in refusal(authority.cert, authority.cert)
    assert "not XML" in refusal(authority.cert, authority.key, b"Evacuate now")
    assert "token" in refusal(authority.cert, authority.key, ALERT, "--token", "a\r\nB: c")


@needs_shared
@pytest.mark.parametrize("trusted", ["signer-cert.pem", "signer-spki.pem"])
def test_the_samples_of_the_drafts_author_get_their_right_results(verify, trusted):
    folder = SHARED.resolve() / "escape"

    def result(name, legacy=True):
        return verify((folder / name).read_bytes(), folder / trusted, legacy=legacy, at=1317800000)

    expected = check((folder / "sample.cap").read_bytes())[0]["aih"]
    assert result("sample.cap.signed") == expected
    assert result("sample.cap.signed.nogzip") == expected
    assert "signature" in result("sample.cap.signed.bad")
    assert "allow_legacy_crypto" in result("sample.cap.signed", legacy=False)

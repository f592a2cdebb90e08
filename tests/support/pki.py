"""Keys and certificates, made by the openssl program."""

import itertools
import subprocess

_numbers = itertools.count()

P256 = ("ec", "-pkeyopt", "ec_paramgen_curve:P-256")
CA = ("basicConstraints=critical,CA:TRUE", "keyUsage=keyCertSign")


def openssl(*arguments, stdin=b""):
    return subprocess.run(["openssl", *map(str, arguments)], input=stdin, capture_output=True,
                          check=True).stdout


class Identity:
    """Self-signed, unless it has an issuer."""

    def __init__(self, folder, name="Example Authority", issuer=None, key=P256, days=30,
                 extensions=("basicConstraints=CA:FALSE",)):
        self.folder = folder
        self.cert = folder / f"identity-{next(_numbers)}.pem"
        self.key = self.cert.with_suffix(".key")
        openssl("req", "-x509", "-config", "/dev/null", "-newkey", *key, "-nodes", "-days", days,
                "-subj", f"/CN={name}", "-keyout", self.key, "-out", self.cert,
                *(("-CA", issuer.cert, "-CAkey", issuer.key) if issuer else ()),
                "-addext", "subjectKeyIdentifier=hash",
                *(word for extension in extensions for word in ("-addext", extension)))

    def issue(self, name, **options):
        return Identity(self.folder, name, issuer=self, **options)

    def public_key(self):
        path = self.cert.with_suffix(".pub")
        openssl("pkey", "-in", self.key, "-pubout", "-out", path)
        return path

    def smime(self, content, *options, command="cms"):
        """S/MIME as openssl signs it."""
        return openssl(command, "-sign", "-signer", self.cert, "-inkey", self.key, *options,
                       stdin=content)

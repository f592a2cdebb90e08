#include "eas-agent/cli/signing.h"

#include "eas-agent/alert/document.h"
#include "eas-agent/config/values.h"
#include "eas-agent/os/clock.h"
#include "eas-agent/trust/escape.h"

namespace eas {
Exit run_sign(const Invocation& invocation) {
    if (const auto usage = invocation.expect(1, 1, {"cert", "key", "token"}); !usage) {
        return invocation.misused(usage.reason());
    }
    const auto cert_path = invocation.value("cert");
    const auto key_path = invocation.value("key");
    if (!cert_path || !key_path) return invocation.misused("sign needs --cert and --key");
    const auto identity = load_identity(*cert_path, *key_path);
    if (!identity) return invocation.failed(identity.reason());

    const std::string& path = invocation.operands[1];
    const auto cap = read_operand(path, kMaxAlertBytes);
    if (!cap) return invocation.failed(cap.reason());
    if (looks_like_escape(*cap)) return invocation.failed(path + " is MIME; is it signed already?");
    if (const auto alert = read_one_alert(*cap); !alert) {
        return invocation.failed(cat(path, ": ", alert.reason()));
    }
    const auto escape =
        sign_escape(*cap, {invocation.value("token").value_or("")}, *identity, wall_now());
    if (!escape) return invocation.failed(escape.reason());
    if (X509_cmp_current_time(X509_get0_notAfter(identity->chain.front().get())) < 0) {
        invocation.remark("warning: the certificate has expired, so agents will refuse this alert");
    }
    print_bytes(*escape);
    return Exit::done;
}

}  // namespace eas

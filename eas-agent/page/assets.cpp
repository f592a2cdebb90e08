#include "eas-agent/page/assets.h"

#include "eas-agent/base/digest.h"
#include "eas-agent/base/encoding.h"
#include "eas-agent/base/text.h"

namespace eas {

std::string_view page_style() {
    return
#include <page.css.inc>
        ;
}

std::string_view page_script() {
    return
#include <page.js.inc>
        ;
}

const std::string& page_policy() {
    static const std::string policy =
        cat("default-src 'none'; style-src 'sha256-", to_base64(sha256(page_style())),
            "'; script-src 'sha256-", to_base64(sha256(page_script())),
            "'; connect-src 'self'; base-uri 'none'; form-action 'none'");
    return policy;
}

const std::string& assets_version() {
    static const std::string version = to_hex(sha256(page_policy()).substr(0, 4));
    return version;
}

}  // namespace eas

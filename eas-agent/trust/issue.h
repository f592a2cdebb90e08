// Makes a new key with a self-signed certificate.
#pragma once

#include <string>
#include <vector>

#include "eas-agent/base/result.h"
#include "eas-agent/base/time.h"

namespace eas {

struct PemPair {
    std::string certificate;
    std::string key;
};

// ECDSA P-256. `alternative_names` are as OpenSSL writes them: "DNS:hub.example.org".
Result<PemPair> make_identity(const std::string& common_name,
                              const std::vector<std::string>& alternative_names, Time from,
                              Time until);

}  // namespace eas

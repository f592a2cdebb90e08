// Whose signatures count: pinned certificates, certificate authorities and bare keys.
#pragma once

#include <string>
#include <vector>

#include "eas-agent/base/time.h"
#include "eas-agent/trust/keys.h"

namespace eas {

struct Signer {
    std::string name;  // For people.
    // Stable names for deciding who may end an alert: its key and, where an authority certified
    // it, its subject under that issuer, which outlasts a change of key.
    std::vector<std::string> authorities;
};

// A router's clock can be months behind, and would find every new certificate not yet valid. Then
// the signer's own date counts. It can never revive an expired certificate.
struct SigningTimes {
    Time now;
    Time claimed;
};

// Real XML signatures are made with web servers' certificates. ESCAPE has no such past.
enum class Purpose { messages, any };

struct Trust {
    std::vector<Certificate> anchors;
    std::vector<Key> keys;
    // Not trusted, but tried where a signature lacks its signer's certificate or chain.
    std::vector<Certificate> hints;
    bool allow_legacy_crypto = false;

    void add(const PublicMaterial& material);
    bool empty() const { return anchors.empty() && keys.empty(); }

    // A line for each anchor whose validity ends after `from` and no later than `until`.
    std::vector<std::string> expiring(Time from, Time until) const;

    // Whether the holder of `certificate` may sign alerts. `others` may complete its chain.
    Result<Signer> vouch_for(X509& certificate, const std::vector<Certificate>& others,
                             const SigningTimes& times, Purpose purpose) const;
    // For one of `keys`.
    Result<Signer> vouch_for(const EVP_PKEY& key) const;
};

}  // namespace eas

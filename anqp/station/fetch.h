// Gets one alert from one access point, by the cheapest way that works, and checks it.
#pragma once

#include <functional>

#include "anqp/station/radio.h"
#include "eas-agent/alert/alert.h"
#include "eas-agent/trust/trust.h"

namespace eas {

// A message whose bytes match their AIH.
struct Fetched {
    Result<Alert> alert;  // A failure is final: every access point has the same bytes.
    std::size_t bytes = 0;
    std::string via;
    std::vector<Signer> signers;  // Empty: unverified.
    std::string doubt;            // Why it is unverified.
    bool listed = false;          // Its signer says that it lives for as long as it is offered.
};

class Fetcher {
public:
    using Web = std::function<Result<std::string>(const std::string& url)>;

    Fetcher(Radio& radio, Web web, const Sighting& bss, const Aih& aih)
        : radio_(radio), web_(std::move(web)), bss_(bss), aih_(aih) {}

    // The proof holds the alert, so a verified alert is one download too.
    Result<Fetched> proof(const Trust& trust, Time now);
    Result<Fetched> message();

    // Whether the access point has sent any whole answer, even a refusal.
    bool answered() const { return answered_; }

private:
    Result<std::string> query(std::uint8_t protocol, std::string_view request);
    Result<std::string> by_http();
    Result<Fetched> check(const Result<std::string>& bytes, const char* via) const;

    Radio& radio_;
    Web web_;
    const Sighting& bss_;
    Aih aih_;
    bool answered_ = false;
};

}  // namespace eas

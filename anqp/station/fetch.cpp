#include "anqp/station/fetch.h"

#include "anqp/anqp.h"
#include "eas-agent/alert/document.h"
#include "eas-agent/base/gzip.h"
#include "eas-agent/trust/escape.h"

namespace eas {

Result<Fetched> Fetcher::proof(const Trust& trust, Time now) {
    const auto bytes = query(kProtocolEas, aih_.proof_companion().octets());
    if (!bytes) return fail("the access point gives no proof: ", bytes.reason());
    auto opened = verify_escape(*bytes, trust, now, kMaxAlertBytes);
    if (!opened) return opened.failure();
    auto document = read_one_alert(opened->cap);
    if (!document) return fail("its proof cannot be read: ", document.reason());
    // Otherwise any signed alert would vouch for any hash. The access point may serve either form.
    if (document->id != aih_ && Aih::of_message(document->original) != aih_) {
        return fail("its proof is that of another alert");
    }
    return Fetched{
        std::move(document->alert), opened->cap.size(), "proof", std::move(opened->signers), "",
        opened->headers.listed};
}

Result<Fetched> Fetcher::message() {
    const auto packed = query(kProtocolEas, aih_.gzip_companion().octets());
    auto fetched = check(packed ? gunzip(*packed, kMaxAlertBytes) : packed, "gzip");
    if (fetched) return fetched;
    // Also after silence: another make of access point may ignore a hash that it does not know.
    fetched = check(query(kProtocolEas, aih_.octets()), "gas");
    if (fetched || !bss_.joined) return fetched;
    auto downloaded = check(by_http(), "http");
    if (downloaded) return downloaded;
    return fail(fetched.reason(), "; by HTTP: ", downloaded.reason());
}

Result<std::string> Fetcher::query(std::uint8_t protocol, std::string_view request) {
    auto answer = radio_.query(bss_, protocol, request);
    if (!answer) return answer.failure();
    answered_ = true;
    if (answer->status == kGasProtocolNotSupported) return fail("it does not offer the service");
    if (answer->status != 0) return fail("it refuses with GAS status ", answer->status);
    return std::move(answer->payload);
}

Result<std::string> Fetcher::by_http() {
    const auto payload = query(kProtocolAnqp, encode_anqp_query({kAnqpEmergencyAlertUri}));
    if (!payload) return payload.failure();
    const auto response = decode_anqp_response(*payload);
    if (!response) return response.failure();
    if (response->alert_uri.empty()) return fail("it names no Emergency Alert URI");
    return web_(message_url(response->alert_uri, aih_));
}

Result<Fetched> Fetcher::check(const Result<std::string>& bytes, const char* via) const {
    if (!bytes) return bytes.failure();
    if (Aih::of_message(*bytes) != aih_) return fail("its bytes do not match the hash");
    auto document = read_one_alert(*bytes);
    if (!document) return Fetched{document.failure(), 0, via, {}, {}};
    return Fetched{std::move(document->alert), bytes->size(), via, {}, {}};
}

}  // namespace eas

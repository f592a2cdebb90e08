#include "eas-agent/net/url.h"

#include <curl/curl.h>

#include "eas-agent/base/encoding.h"
#include "eas-agent/base/handle.h"
#include "eas-agent/base/text.h"
#include "eas-agent/os/address.h"

namespace eas {
namespace {

std::string part_of(CURLU* url, CURLUPart part, unsigned flags = 0) {
    char* raw = nullptr;
    curl_url_get(url, part, &raw, flags);
    const Handle<char, curl_free> text(raw);
    return text ? text.get() : "";
}

// Feeds leave spaces and accents in their links, as browsers let them.
std::string encode_raw_bytes(std::string_view text) {
    std::string out;
    for (const char c : text) {
        const auto byte = static_cast<unsigned char>(c);
        out += byte > ' ' && byte < 0x7f ? std::string(1, c) : "%" + to_hex({&c, 1});
    }
    return out;
}

Result<Url> read_url(const std::string& base, std::string_view reference) {
    if (reference.size() > kMaxUrlBytes) {
        return fail("the URL is over the limit of ", kMaxUrlBytes, " bytes");
    }
    const std::string text = encode_raw_bytes(trim(cut(reference, '#').first));
    const std::string_view scheme = cut(text, ':').first;
    const bool has_scheme = scheme != text && scheme.find_first_of("/?") == std::string_view::npos;
    const Handle<CURLU, curl_url_cleanup> url(curl_url());
    if (has_scheme ? !iequals(scheme, "http") && !iequals(scheme, "https") : base.empty()) {
        return fail(quote(reference), " does not begin with https:// or http://");
    }
    for (const std::string& step : {has_scheme ? "" : base, text}) {
        const CURLUcode code =
            step.empty() ? CURLUE_OK : curl_url_set(url.get(), CURLUPART_URL, step.c_str(), 0);
        if (code != CURLUE_OK)
            return fail(quote(reference), " is no URL: ", curl_url_strerror(code));
    }
    Url out;
    out.text = part_of(url.get(), CURLUPART_URL);
    if (out.text.size() > kMaxUrlBytes)
        return fail("the URL is over the limit of ", kMaxUrlBytes, " bytes");
    out.host = lowercase(trim(part_of(url.get(), CURLUPART_HOST), "[]"));
    out.port = static_cast<std::uint16_t>(
        parse_integer(part_of(url.get(), CURLUPART_PORT, CURLU_DEFAULT_PORT)).value_or(0));
    out.encrypted = out.text.starts_with("https");
    curl_url_set(url.get(), CURLUPART_USER, nullptr, 0);
    curl_url_set(url.get(), CURLUPART_PASSWORD, nullptr, 0);
    out.shown = part_of(url.get(), CURLUPART_URL);
    return out;
}

}  // namespace

Result<Url> Url::parse(std::string_view text) {
    return read_url({}, text);
}

Result<Url> Url::resolve(std::string_view reference) const {
    return read_url(text, reference);
}

bool Url::is_loopback() const {
    const auto address = IpAddress::parse(host);
    return address ? address->is_loopback() : host == "localhost";
}

std::string escape_for_url(std::string_view text) {
    const Handle<char, curl_free> escaped(
        curl_easy_escape(nullptr, std::string(text).c_str(), static_cast<int>(text.size())));
    return escaped ? escaped.get() : "";
}

}  // namespace eas

#include "eas-agent/leap/source.h"

#include "eas-agent/base/text.h"
#include "eas-agent/leap/packet.h"

namespace eas {
namespace {

std::optional<std::uint16_t> port_in(std::string_view text) {
    const auto number = text.empty() ? 0 : parse_integer(text).value_or(-1);
    if (number < 0 || number > 65535) return std::nullopt;
    return static_cast<std::uint16_t>(number);
}

LeapSource at_host(std::string_view host) {
    const auto network = Network::parse(host);
    return {network, network ? "" : lowercase(host)};
}

Result<LeapSource> parse_scrap(std::string_view rest) {
    const auto host_end = rest.find(':', rest.starts_with('[') ? rest.find(']') : 0);
    const auto ports =
        split(host_end == std::string_view::npos ? "" : rest.substr(host_end + 1), ':');
    const auto from = port_in(ports.size() > 1 ? ports.front() : "");
    const auto to = port_in(ports.back());
    if (host_end == 0 || rest.empty() || ports.size() > 2 || !from || !to) {
        return fail(quote(rest), " is not HOST:[SOURCE PORT]:PORT");
    }
    LeapSource source = at_host(rest.substr(0, host_end));
    source.source_port = *from;
    source.destination_port = *to;
    source.scrap = true;
    return source;
}

}  // namespace

Result<LeapSource> LeapSource::parse(std::string_view text) {
    const auto [scheme, after_scheme] = cut(text, ':');
    const std::string_view rest = trim(after_scheme, "/");
    if (iequals(scheme, "alert-src")) return parse_scrap(rest);
    if (iequals(scheme, "leap")) {
        const auto address = HostPort::parse(rest, kLeapPort);
        if (!address) return address.failure();
        LeapSource source = at_host(address->host);
        source.port = address->port;
        return source;
    }
    if (const auto network = Network::parse(text)) return LeapSource{network};
    return fail(
        quote(text),
        " is not an IP address or network such as 192.0.2.7 or 2001:db8::/32, nor leap:HOST");
}

}  // namespace eas

#include "eas-agent/os/address.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <netinet/in.h>

#include <algorithm>
#include <cstring>

#include "eas-agent/base/handle.h"
#include "eas-agent/base/text.h"
#include "eas-agent/base/wire.h"

namespace eas {
namespace {

constexpr std::string_view kV4Prefix("\0\0\0\0\0\0\0\0\0\0\xff\xff", 12);

bool in_any(const IpAddress& address, std::initializer_list<std::string_view> networks) {
    return std::any_of(networks.begin(), networks.end(), [&](std::string_view text) {
        const auto network = Network::parse(text);
        return network && network->contains(address);
    });
}

}  // namespace

std::optional<IpAddress> IpAddress::parse(std::string_view text) {
    const std::string terminated(text);
    std::array<char, 16> octets{};
    if (inet_pton(AF_INET, terminated.c_str(), octets.data()) == 1) {
        return from_octets({octets.data(), 4});
    }
    if (inet_pton(AF_INET6, terminated.c_str(), octets.data()) == 1) {
        return from_octets({octets.data(), 16});
    }
    return std::nullopt;
}

IpAddress IpAddress::from_octets(std::string_view octets) {
    IpAddress address;
    const std::string all = cat(octets.size() == 4 ? kV4Prefix : "", octets);
    all.copy(reinterpret_cast<char*>(address.octets_.data()), address.octets_.size());
    return address;
}

std::string_view IpAddress::octets() const {
    return as_chars(octets_.data(), octets_.size()).substr(is_v4() ? kV4Prefix.size() : 0);
}

std::string IpAddress::text() const {
    std::array<char, INET6_ADDRSTRLEN> out{};
    inet_ntop(is_v4() ? AF_INET : AF_INET6, octets().data(), out.data(), out.size());
    return out.data();
}

bool IpAddress::is_v4() const {
    return as_chars(octets_.data(), octets_.size()).starts_with(kV4Prefix);
}

bool IpAddress::is_any() const {
    return octets().find_first_not_of('\0') == std::string_view::npos;
}

bool IpAddress::is_loopback() const {
    return in_any(*this, {"127.0.0.0/8", "::1"});
}

bool IpAddress::is_link_local() const {
    return in_any(*this, {"169.254.0.0/16", "fe80::/10"});
}

bool IpAddress::is_multicast() const {
    return in_any(*this, {"224.0.0.0/4", "ff00::/8"});
}

bool IpAddress::is_public() const {
    if (is_v4()) {
        return !in_any(*this, {"0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8",
                               "169.254.0.0/16", "172.16.0.0/12", "192.0.0.0/24", "192.168.0.0/16",
                               "198.18.0.0/15", "224.0.0.0/3"});
    }
    // NAT64 and 6to4 carry an IPv4 address inside.
    if (in_any(*this, {"64:ff9b::/96"})) return from_octets(octets().substr(12)).is_public();
    if (in_any(*this, {"2002::/16"})) return from_octets(octets().substr(2, 4)).is_public();
    return in_any(*this, {"2000::/3"});
}

bool IpAddress::shares_prefix(const IpAddress& other, unsigned bits_of_128) const {
    for (unsigned i = 0; i * 8 < bits_of_128; ++i) {
        const unsigned ignored = 8 - std::min(8U, bits_of_128 - i * 8);
        if (octets_.at(i) >> ignored != other.octets_.at(i) >> ignored) return false;
    }
    return true;
}

std::optional<Network> Network::parse(std::string_view text) {
    const auto [host, length] = cut(text, '/');
    const auto address = IpAddress::parse(trim(host, "[]"));
    if (!address) return std::nullopt;
    const std::int64_t width = host.find(':') == std::string_view::npos ? 32 : 128;
    const auto bits = host == text ? width : parse_integer(length).value_or(-1);
    if (bits < 0 || bits > width) return std::nullopt;
    return Network{*address, static_cast<unsigned>(128 - width + bits)};
}

Result<HostPort> HostPort::parse(std::string_view text, std::uint16_t default_port) {
    std::string_view host = text;
    std::optional<std::int64_t> port = default_port;
    const auto colon = text.rfind(':');
    const bool has_port = colon != std::string_view::npos &&
                          (text.find(':') == colon || text.substr(0, colon).ends_with(']'));
    if (has_port) {
        host = text.substr(0, colon);
        port = parse_integer(trim(text.substr(colon + 1)));
    }
    host = trim(host, "[] ");
    if (host.empty() || !port || *port < 1 || *port > 65535) {
        return fail(quote(text), " is not HOST:PORT or [IPV6]:PORT with a port from 1 to 65535");
    }
    return HostPort{std::string(host), static_cast<std::uint16_t>(*port)};
}

Result<Endpoint> Endpoint::parse(std::string_view text, std::uint16_t default_port) {
    const auto name = HostPort::parse(text, default_port);
    if (!name) return name.failure();
    const auto address = IpAddress::parse(name->host);
    if (!address) {
        return fail(quote(name->host),
                    " is not an IP address; write one such as 0.0.0.0:", name->port,
                    " or [::]:", name->port);
    }
    return Endpoint{*address, name->port};
}

Endpoint Endpoint::from(const sockaddr& address) {
    if (address.sa_family == AF_INET) {
        const auto& v4 = reinterpret_cast<const sockaddr_in&>(address);
        return {IpAddress::from_octets(as_chars(&v4.sin_addr, 4)), ntohs(v4.sin_port)};
    }
    const auto& v6 = reinterpret_cast<const sockaddr_in6&>(address);
    return {IpAddress::from_octets(as_chars(&v6.sin6_addr, 16)), ntohs(v6.sin6_port),
            v6.sin6_scope_id};
}

Result<Endpoint> Endpoint::resolve(const HostPort& name) {
    addrinfo hints{};
    hints.ai_socktype = SOCK_DGRAM;
    addrinfo* first = nullptr;
    const int error = getaddrinfo(name.host.c_str(), cat(name.port).c_str(), &hints, &first);
    if (error != 0) return fail("cannot resolve ", quote(name.host), ": ", gai_strerror(error));
    const Handle<addrinfo, freeaddrinfo> results(first);
    return from(*first->ai_addr);
}

SocketAddress Endpoint::socket_address() const {
    SocketAddress out;
    if (address.is_v4()) {
        auto& v4 = reinterpret_cast<sockaddr_in&>(out.storage);
        v4.sin_family = AF_INET;
        v4.sin_port = htons(port);
        std::memcpy(&v4.sin_addr, address.octets().data(), sizeof v4.sin_addr);
        out.size = sizeof v4;
    } else {
        auto& v6 = reinterpret_cast<sockaddr_in6&>(out.storage);
        v6.sin6_family = AF_INET6;
        v6.sin6_port = htons(port);
        v6.sin6_scope_id = scope;
        std::memcpy(&v6.sin6_addr, address.octets().data(), sizeof v6.sin6_addr);
        out.size = sizeof v6;
    }
    return out;
}

std::string Endpoint::text() const {
    return address.is_v4() ? cat(address.text(), ":", port) : cat("[", address.text(), "]:", port);
}

}  // namespace eas

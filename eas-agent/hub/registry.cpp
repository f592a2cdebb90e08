#include "eas-agent/hub/registry.h"

#include <openssl/crypto.h>

#include "eas-agent/alert/geocode.h"
#include "eas-agent/base/encoding.h"
#include "mib/state_format.h"

namespace eas {
namespace {

constexpr unsigned kShelfShift = 56;

unsigned shelf_of(RegistrationId id) {
    return static_cast<unsigned>(id >> kShelfShift);
}

// An IPv6 customer has a whole /64.
IpAddress customer_of(const IpAddress& address) {
    if (address.is_v4()) return address;
    return IpAddress::from_octets(std::string(address.octets().substr(0, 8)).append(8, '\0'));
}

std::string line_of(const Member& member) {
    const auto& location = member.venue.location;
    std::string line = cat(member.token, " ", member.endpoint.text(), " ", member.contact_port, " ",
                           location ? location->text(",") : "-", " -", member.syncs ? "s" : "",
                           member.in_group ? "g" : "");
    for (const Code& code : member.venue.geocodes)
        line += " " + to_hex(code.scheme + "=" + code.value);
    return line + "\n";
}

std::optional<Member> member_in(std::string_view line) {
    const auto fields = words(line);
    const auto endpoint = fields.size() >= 5 ? Endpoint::parse(fields[1], 0) : Failure();
    if (!endpoint) return std::nullopt;
    Member member{std::string(fields[0]), *endpoint,
                  static_cast<std::uint16_t>(parse_integer(fields[2]).value_or(0))};
    member.venue.location = Position::parse(fields[3]);
    member.syncs = fields[4].find('s') != std::string_view::npos;
    member.in_group = fields[4].find('g') != std::string_view::npos;
    for (std::size_t i = 5; i < fields.size(); ++i) {
        if (auto code = parse_geocode(from_hex(fields[i]).value_or("")))
            member.venue.geocodes.push_back(*std::move(code));
    }
    return member;
}

}  // namespace

const Member* Registry::find(RegistrationId id) const {
    const auto found = members_.find(id);
    return found == members_.end() ? nullptr : &found->second;
}

const Member* Registry::find(std::string_view token) const {
    const Member* member = find(id_of_token(token));
    const bool same = member != nullptr && member->token.size() == token.size() &&
                      CRYPTO_memcmp(member->token.data(), token.data(), token.size()) == 0;
    return same ? member : nullptr;
}

Registry::Address& Registry::address_of(const IpAddress& address) {
    return addresses_[customer_of(address)];
}

Result<> Registry::put(Member member) {
    const RegistrationId id = id_of_token(member.token);
    const Member* old = find(id);
    if (old == nullptr && size() >= most_)
        return fail("the hub has ", most_, " registrations already");
    Address& address = address_of(member.endpoint.address);
    if (old == nullptr || &address_of(old->endpoint.address) != &address) {
        if (address.members >= most_per_address_)
            return fail("this address has ", most_per_address_, " registrations already");
        ++address.members;
        if (old != nullptr) --address_of(old->endpoint.address).members;
    }
    // A renewal does not know what its NAT makes of the port.
    if (old != nullptr && old->endpoint.address == member.endpoint.address &&
        old->contact_port == member.contact_port) {
        member.endpoint = old->endpoint;
    }
    if (old == nullptr || line_of(*old) != line_of(member)) changed_.insert(shelf_of(id));
    members_.insert_or_assign(id, std::move(member));
    return {};
}

Registry::Members::iterator Registry::erase(Members::iterator member) {
    --address_of(member->second.endpoint.address).members;
    changed_.insert(shelf_of(member->first));
    return members_.erase(member);
}

void Registry::remove(std::string_view token) {
    if (find(token) != nullptr) erase(members_.find(id_of_token(token)));
}

void Registry::move_port(RegistrationId id, std::uint16_t port) {
    if (std::exchange(members_.at(id).endpoint.port, port) != port) changed_.insert(shelf_of(id));
}

void Registry::expire(Tick now) {
    for (auto at = members_.begin(); at != members_.end();)
        at = at->second.expires <= now ? erase(at) : std::next(at);
    // Not earlier, or deleting and registering again would renew the allowance.
    std::erase_if(addresses_, [&](const auto& entry) {
        return entry.second.members == 0 && entry.second.catch_ups.rested(now);
    });
}

bool Registry::may_catch_up(const IpAddress& address, Tick now) {
    return address_of(address).catch_ups.allow(now);
}

void Registry::for_each(const std::function<void(const Member&)>& visit) const {
    for (const auto& [id, member] : members_) visit(member);
}

std::optional<unsigned> Registry::take_changed_shelf() {
    if (changed_.empty()) return std::nullopt;
    // In turn, so that a busy shelf does not starve the others.
    auto next = changed_.upper_bound(last_taken_);
    if (next == changed_.end()) next = changed_.begin();
    return last_taken_ = changed_.extract(next).value();
}

std::optional<std::string> Registry::encode_shelf(unsigned shelf) const {
    std::string lines;
    for (auto at = members_.lower_bound(RegistrationId{shelf} << kShelfShift);
         at != members_.end() && shelf_of(at->first) == shelf; ++at) {
        lines += line_of(at->second);
    }
    return lines.empty() ? std::nullopt : std::optional(seal(Json::object(), lines));
}

Result<> Registry::restore_shelf(std::string_view file, Tick expires) {
    const auto unsealed = unseal(file);
    if (!unsealed) return unsealed.failure();
    for (const std::string_view line : words(unsealed->attachment, "\n")) {
        auto member = member_in(line);
        if (!member) return fail("a registration in it cannot be read");
        member->expires = expires;
        const IpAddress address = member->endpoint.address;
        const RegistrationId id = id_of_token(member->token);
        if (members_.emplace(id, *std::move(member)).second) ++address_of(address).members;
    }
    return {};
}

}  // namespace eas

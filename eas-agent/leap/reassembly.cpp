#include "eas-agent/leap/reassembly.h"

#include <algorithm>

namespace eas {
namespace {

// What a fragment costs beyond its body, so that empty ones count too.
constexpr std::size_t kOverheadBytes = 96;

constexpr std::size_t kCheapBytes = 32768;

}  // namespace

void LeapReassembly::add(const IpAddress& address, const LeapFragment& fragment, Tick now) {
    Source& source = sources_[address];
    source.last_heard = ++fragments_heard_;
    expire(address, source, now);
    Buffer& buffer = buffer_for(source, fragment, now);
    const auto [slot, fresh] = buffer.fragments.try_emplace(fragment.number);
    if (fresh || slot->second != fragment.body) {
        source.bytes -= buffer.bytes;
        buffer.bytes += fragment.body.size() + (fresh ? kOverheadBytes : 0) - slot->second.size();
        source.bytes += buffer.bytes;
        slot->second = std::string(fragment.body);
        buffer.changed = true;
    }
    // Verifying costs by the size of the whole, which one tiny datagram must not buy each time.
    buffer.bytes_heard += fragment.body.size();
    if (buffer.bytes <= kCheapBytes + 4 * buffer.bytes_heard) deliver(address, buffer);
    enforce_limits(address);
}

void LeapReassembly::deliver(const IpAddress& address, Buffer& buffer) const {
    if (!buffer.complete() || !buffer.changed) return;
    buffer.changed = false;
    buffer.bytes_heard = 0;
    std::string alert;
    for (const auto& [number, body] : buffer.fragments) alert += body;
    sink_.complete(address, alert);
}

LeapReassembly::Buffer& LeapReassembly::buffer_for(Source& source, const LeapFragment& fragment,
                                                   Tick now) {
    for (Buffer& buffer : source.buffers) {
        if (buffer.alert_id == fragment.alert_id && buffer.count == fragment.count) return buffer;
    }
    source.buffers.push_back({fragment.alert_id, fragment.count, now, {}, 0});
    return source.buffers.back();
}

void LeapReassembly::expire(const IpAddress& address, Source& source, Tick now) {
    while (!source.buffers.empty() && now - source.buffers.front().started >= t1_) {
        const Buffer& buffer = source.buffers.front();
        if (!buffer.complete()) sink_.lost(address, buffer.fragments.size(), buffer.count);
        source.bytes -= buffer.bytes;
        source.buffers.erase(source.buffers.begin());
    }
}

void LeapReassembly::expire(Tick now) {
    for (auto& [address, source] : sources_) {
        for (Buffer& buffer : source.buffers) deliver(address, buffer);
        expire(address, source, now);
    }
    std::erase_if(sources_, [](const auto& entry) { return entry.second.buffers.empty(); });
}

// Complete buffers go first, then the oldest. Going by progress instead would let a few nearly
// complete forgeries shut every new alert out.
void LeapReassembly::drop_weakest(Source& source) {
    auto weakest = std::find_if(source.buffers.begin(), source.buffers.end(),
                                [](const Buffer& buffer) { return buffer.complete(); });
    if (weakest == source.buffers.end()) weakest = source.buffers.begin();
    source.bytes -= weakest->bytes;
    source.buffers.erase(weakest);
}

void LeapReassembly::enforce_limits(const IpAddress& address) {
    Source& own = sources_[address];
    while (own.buffers.size() > kMaxBuffersPerSource || own.bytes > kMaxBytesPerSource) {
        drop_weakest(own);
    }
    if (own.buffers.empty()) sources_.erase(address);
    while (bytes() > kMaxBytes) {
        const auto greediest = std::max_element(
            sources_.begin(), sources_.end(),
            [](const auto& a, const auto& b) { return a.second.bytes < b.second.bytes; });
        drop_weakest(greediest->second);
        if (greediest->second.buffers.empty()) sources_.erase(greediest);
    }
    if (sources_.size() > kMaxSources) {
        sources_.erase(std::min_element(sources_.begin(), sources_.end(), [](auto& a, auto& b) {
            return a.second.last_heard < b.second.last_heard;
        }));
    }
}

std::size_t LeapReassembly::bytes() const {
    std::size_t total = 0;
    for (const auto& [address, source] : sources_) total += source.bytes;
    return total;
}

}  // namespace eas

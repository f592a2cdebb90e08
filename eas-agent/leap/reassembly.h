// Puts LEAP fragments together, within limits per source. Pure.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "eas-agent/leap/packet.h"
#include "eas-agent/os/address.h"

namespace eas {

// Nothing in LEAP is authenticated, so a forged fragment must not spoil a true alert. The latest
// copy of a fragment wins, a complete alert is delivered again if a fragment changes, and a
// fragment with another count goes to a buffer of its own.
class LeapReassembly {
public:
    static constexpr std::size_t kMaxBuffersPerSource = 64;
    static constexpr std::size_t kMaxBytesPerSource = std::size_t{5} << 19U;
    static constexpr std::size_t kMaxSources = 256;
    static constexpr std::size_t kMaxBytes = std::size_t{4} << 20U;

    struct Sink {
        std::function<void(const IpAddress& source, const std::string& alert)> complete;
        std::function<void(const IpAddress& source, std::size_t received, std::size_t count)> lost;
    };

    LeapReassembly(Duration t1, Sink sink) : t1_(t1), sink_(std::move(sink)) {}

    void add(const IpAddress& source, const LeapFragment& fragment, Tick now);
    // Also delivers the changes that add() has put off.
    void expire(Tick now);
    bool empty() const { return sources_.empty(); }
    std::size_t bytes() const;

private:
    struct Buffer {
        std::uint16_t alert_id = 0;
        std::uint8_t count = 0;
        Tick started;
        std::map<std::uint8_t, std::string> fragments;
        std::size_t bytes = 0;
        bool changed = false;         // Since it was last delivered.
        std::size_t bytes_heard = 0;  // Likewise.

        bool complete() const { return fragments.size() == count; }
    };
    struct Source {
        std::vector<Buffer> buffers;  // Oldest first.
        std::size_t bytes = 0;
        std::uint64_t last_heard = 0;
    };

    static Buffer& buffer_for(Source& source, const LeapFragment& fragment, Tick now);
    void expire(const IpAddress& address, Source& source, Tick now);
    void deliver(const IpAddress& address, Buffer& buffer) const;
    void enforce_limits(const IpAddress& address);
    static void drop_weakest(Source& source);

    Duration t1_;
    Sink sink_;
    std::map<IpAddress, Source> sources_;
    std::uint64_t fragments_heard_ = 0;
};

}  // namespace eas

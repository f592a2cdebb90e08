// The one bounds-checked reader, and the writer, for binary formats.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace eas {

// Bytes live in std::string throughout; these two cross to and from C libraries.
inline const unsigned char* as_octets(std::string_view bytes) {
    return reinterpret_cast<const unsigned char*>(bytes.data());
}
inline std::string_view as_chars(const void* data, std::size_t size) {
    return {static_cast<const char*>(data), size};
}

// Reading past the end gives zeros and makes ok() false for good, so a parser checks once.
class WireReader {
public:
    explicit WireReader(std::string_view bytes) : rest_(bytes) {}

    bool ok() const { return ok_; }
    bool done() const { return rest_.empty(); }

    std::string_view take(std::size_t count) {
        if (count > rest_.size()) {
            ok_ = false;
            rest_ = {};
            return {};
        }
        const auto taken = rest_.first(count);
        rest_ = rest_.subspan(count);
        return {taken.data(), taken.size()};
    }
    std::string_view rest() { return take(rest_.size()); }

    std::uint8_t u8() {
        const auto octet = take(1);
        return octet.empty() ? 0 : static_cast<std::uint8_t>(octet[0]);
    }
    std::uint16_t le16() {
        const unsigned low = u8();
        return static_cast<std::uint16_t>(low | static_cast<unsigned>(u8()) << 8U);
    }
    std::uint16_t be16() {
        const unsigned high = u8();
        return static_cast<std::uint16_t>(high << 8U | u8());
    }

    std::uint64_t be64() {
        std::uint64_t value = 0;
        for (int i = 0; i < 8; ++i) value = value << 8U | u8();
        return value;
    }

private:
    std::span<const char> rest_;
    bool ok_ = true;
};

class WireWriter {
public:
    WireWriter& u8(std::size_t value) {
        out_.push_back(static_cast<char>(value & 0xffU));
        return *this;
    }
    WireWriter& le16(std::size_t value) { return u8(value).u8(value >> 8U); }
    WireWriter& be16(std::size_t value) { return u8(value >> 8U).u8(value); }
    WireWriter& be64(std::uint64_t value) {
        for (unsigned shift = 64; shift > 0; shift -= 8)
            u8(static_cast<std::uint8_t>(value >> (shift - 8)));
        return *this;
    }
    WireWriter& bytes(std::string_view value) {
        out_.append(value);
        return *this;
    }
    std::string take() { return std::move(out_); }

private:
    std::string out_;
};

}  // namespace eas

// Hashes, and immutable bytes that know their own.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace eas {

std::string sha256(std::string_view bytes);
std::string hmac_sha1(std::string_view key, std::string_view bytes);

// Cheap to copy: the store, every BSS and every HTTP response share one buffer.
class Blob {
public:
    Blob() = default;
    explicit Blob(std::string bytes);

    std::string_view bytes() const { return shared_ ? shared_->bytes : std::string_view(); }
    std::string_view sha256_hex() const { return shared_ ? shared_->digest : std::string_view(); }
    std::size_t size() const { return bytes().size(); }
    bool empty() const { return bytes().empty(); }

private:
    struct Shared {
        std::string bytes;
        std::string digest;
    };
    std::shared_ptr<const Shared> shared_;
};

}  // namespace eas

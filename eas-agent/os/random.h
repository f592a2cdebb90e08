// Random numbers from OpenSSL's generator.
#pragma once

#include <openssl/rand.h>

#include <cstdint>
#include <stdexcept>

namespace eas {

inline std::uint32_t random_u32() {
    std::uint32_t value = 0;
    if (RAND_bytes(reinterpret_cast<unsigned char*>(&value), sizeof value) != 1) {
        throw std::runtime_error("OpenSSL has no random numbers");
    }
    return value;
}

}  // namespace eas

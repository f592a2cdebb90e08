// An owned file descriptor, and failures of system calls.
#pragma once

#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "eas-agent/base/text.h"

namespace eas {

class Fd {
public:
    Fd() = default;
    explicit Fd(int fd) : fd_(fd) {}
    Fd(Fd&& other) noexcept : fd_(other.release()) {}
    Fd& operator=(Fd&& other) noexcept {
        std::swap(fd_, other.fd_);
        return *this;
    }
    ~Fd() {
        if (fd_ >= 0) close(fd_);
    }

    explicit operator bool() const { return fd_ >= 0; }
    int get() const { return fd_; }
    int release() { return std::exchange(fd_, -1); }

private:
    int fd_ = -1;
};

// The pieces, then what errno says.
template <typename... Pieces>
Failure system_failure(const Pieces&... pieces) {
    const int error = errno;
    return fail(pieces..., ": ", std::strerror(error));
}

}  // namespace eas

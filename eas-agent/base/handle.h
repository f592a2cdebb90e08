// Ownership of a C library's object.
#pragma once

#include <memory>

namespace eas {

template <auto release>
struct Releaser {
    template <typename T>
    void operator()(T* object) const {
        release(object);
    }
};

template <typename T, auto release>
using Handle = std::unique_ptr<T, Releaser<release>>;

}  // namespace eas

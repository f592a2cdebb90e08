// A value, or the reason why there is none.
#pragma once

#include <string>
#include <utility>
#include <variant>

namespace eas {

// Worded for the person who has to act on it.
struct Failure {
    std::string reason;
};

template <typename T = std::monostate>
class [[nodiscard]] Result {
public:
    Result() = default;
    Result(T value) : state_(std::move(value)) {}
    Result(Failure failure) : state_(std::move(failure)) {}

    explicit operator bool() const { return state_.index() == 0; }
    T& operator*() & { return std::get<0>(state_); }
    T&& operator*() && { return std::get<0>(std::move(state_)); }
    const T& operator*() const& { return std::get<0>(state_); }
    T* operator->() { return &std::get<0>(state_); }
    const T* operator->() const { return &std::get<0>(state_); }

    const Failure& failure() const { return std::get<1>(state_); }
    const std::string& reason() const { return failure().reason; }

private:
    std::variant<T, Failure> state_;
};

}  // namespace eas

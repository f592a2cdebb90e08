// CppUTest, and checks for this project's types.
#pragma once

#include <string>
#include <string_view>

#include "eas-agent/base/encoding.h"
#include "eas-agent/base/result.h"
#include "eas-agent/base/text.h"

#define CPPUTEST_MEM_LEAK_DETECTION_DISABLED
#include <CppUTest/TestHarness.h>

#define CHECK_SAME(expected, actual) \
    STRCMP_EQUAL(std::string(expected).c_str(), std::string(actual).c_str())
#define CHECK_HAS(part, whole) \
    STRCMP_CONTAINS(std::string(part).c_str(), std::string(whole).c_str())
#define CHECK_COUNT(expected, actual) LONGS_EQUAL(expected, static_cast<long>(actual))
#define CHECK_REFUSED(part, result) CHECK_HAS(part, eas::test::reason_of(result))

namespace eas::test {

template <typename T>
std::string reason_of(const Result<T>& result) {
    return result ? "(it was not refused)" : result.reason();
}

template <typename T>
T must(Result<T> result) {
    if (!result) FAIL(result.reason().c_str());
    return *std::move(result);
}

template <typename T>
T must(std::optional<T> value) {
    CHECK(value.has_value());
    return std::move(value).value();
}

// From hex with spaces.
inline std::string octets(std::string_view hex) {
    return must(from_hex(join(words(hex), "")));
}

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
    CHECK(text.find(from) != std::string::npos);
    for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
        text.replace(at, from.size(), to);
    }
    return text;
}

inline std::string repeated(std::string_view text, std::size_t count) {
    std::string out;
    for (std::size_t i = 0; i < count; ++i) out += text;
    return out;
}

}  // namespace eas::test

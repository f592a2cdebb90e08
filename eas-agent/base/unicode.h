// Text in any encoding to UTF-8, and UTF-8 made safe for a terminal or a log.
#pragma once

#include <iconv.h>

#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include "eas-agent/base/handle.h"
#include "eas-agent/base/result.h"

namespace eas {

struct EncodingMark {
    std::string_view encoding;
    std::size_t size = 0;  // Of the byte-order mark; 0 for UTF-16 recognised by its zeros.
};
std::optional<EncodingMark> find_encoding_mark(std::string_view head);

// Takes its input in pieces cut anywhere.
class Utf8Decoder {
public:
    // From UTF-8. A byte that is not UTF-8 is read as Windows-1252, which repaired() then tells.
    Utf8Decoder() = default;
    static Result<Utf8Decoder> from(std::string_view encoding);

    Result<std::string> decode(std::string_view bytes, bool last);
    bool repaired() const { return repaired_ && !expects_windows_1252_; }

private:
    std::string repair(bool last);
    Result<std::string> convert(bool last);

    Handle<std::remove_pointer_t<iconv_t>, iconv_close> converter_;
    std::string encoding_;
    std::string pending_;
    bool repaired_ = false;
    bool expects_windows_1252_ = false;
};

// A whole text file as people save it.
Result<std::string> decode_text(std::string_view bytes);

// One line of valid UTF-8 without control characters or direction overrides.
std::string printable(std::string_view text);
// Invalid bytes become U+FFFD.
std::string valid_utf8(std::string_view text);

}  // namespace eas

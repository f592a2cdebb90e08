#include "eas-agent/os/log.h"

#include <poll.h>
#include <unistd.h>

#include "eas-agent/base/unicode.h"

namespace eas {

void write_log_line(std::string_view text) {
    // Under PIPE_BUF, so that a pipe with any room at all takes the line whole.
    constexpr std::size_t kMaxTextBytes = 1300;
    const std::string line = printable(text.substr(0, kMaxTextBytes)) + "\n";
    pollfd output{STDERR_FILENO, POLLOUT, 0};
    if (poll(&output, 1, 0) != 1) return;
    [[maybe_unused]] const auto written = write(STDERR_FILENO, line.data(), line.size());
}

}  // namespace eas

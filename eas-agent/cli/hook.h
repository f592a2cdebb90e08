// Runs a program with some bytes on its standard input, and never through a shell.
#pragma once

#include <sys/types.h>

#include <deque>
#include <functional>
#include <string>

#include "eas-agent/base/result.h"

namespace eas {

class Hook {
public:
    using Remark = std::function<void(const std::string&)>;

    // Looks in PATH for a name without a slash. Better to fail now than at the first alert.
    static Result<std::string> find(const std::string& name);

    Hook(std::string path, Remark remark) : path_(std::move(path)), remark_(std::move(remark)) {}

    // Waits briefly, so that quick runs keep their order while a siren holds nothing up.
    void run(std::string_view input);
    // Collects the runs that have ended, and remarks on those that failed.
    void reap();

private:
    Result<pid_t> start(std::string_view input);

    std::string path_;
    Remark remark_;
    std::deque<pid_t> running_;
};

}  // namespace eas

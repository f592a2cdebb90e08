#include "eas-agent/cli/hook.h"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "eas-agent/os/clock.h"
#include "eas-agent/os/fd.h"
#include "eas-agent/os/files.h"

namespace eas {
namespace {

constexpr Duration kPatience = 1s;
constexpr Duration kPollPause = 5ms;
constexpr std::size_t kMaxRunning = 16;

bool is_program(const std::string& path) {
    struct stat status {};
    return stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) &&
           access(path.c_str(), X_OK) == 0;
}

}  // namespace

Result<std::string> Hook::find(const std::string& name) {
    if (name.find('/') != std::string::npos) {
        if (is_program(name)) return name;
    } else if (const char* folders = std::getenv("PATH")) {
        for (const std::string_view folder : words(folders, ":")) {
            if (std::string path = cat(folder, "/", name); is_program(path)) return path;
        }
    }
    return fail(quote(name), " is not a program; --exec takes one name, without arguments");
}

void Hook::run(std::string_view input) {
    reap();
    if (running_.size() == kMaxRunning) {
        // The new alert matters more than a run that hangs.
        kill(running_.front(), SIGKILL);
        waitpid(running_.front(), nullptr, 0);
        running_.pop_front();
        remark_(cat(kMaxRunning, " runs of ", path_, " had not ended, so the oldest was killed"));
    }
    const auto pid = start(input);
    if (!pid) return remark_(pid.reason());
    running_.push_back(*pid);
    const Tick deadline = tick_now() + kPatience;
    while (!running_.empty() && running_.back() == *pid && tick_now() < deadline) {
        std::this_thread::sleep_for(kPollPause);
        reap();
    }
}

void Hook::reap() {
    std::erase_if(running_, [&](pid_t pid) {
        int status = 0;
        if (waitpid(pid, &status, WNOHANG) == 0) return false;
        if (WIFSIGNALED(status)) {
            remark_(cat(path_, " was ended by signal ", WTERMSIG(status)));
        } else if (WEXITSTATUS(status) != 0) {
            remark_(cat(path_, " failed with exit code ", WEXITSTATUS(status)));
        }
        return true;
    });
}

Result<pid_t> Hook::start(std::string_view input) {
    // A file in memory: a pipe would block us on a program that does not read.
    const Fd file(memfd_create("alert", MFD_CLOEXEC));
    if (!file || !write_all(file.get(), input) || lseek(file.get(), 0, SEEK_SET) != 0) {
        return system_failure("cannot prepare the input of ", path_);
    }
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, file.get(), STDIN_FILENO);
    // Our own output may be JSON that another program reads.
    posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
    sigset_t ignored_here;
    sigemptyset(&ignored_here);
    sigaddset(&ignored_here, SIGPIPE);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &ignored_here);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);

    pid_t pid = 0;
    const std::array<char*, 2> arguments{path_.data(), nullptr};
    const int error =
        posix_spawn(&pid, path_.c_str(), &files, &attributes, arguments.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    if (error != 0) return fail("cannot run ", path_, ": ", std::strerror(error));
    return pid;
}

}  // namespace eas

#include "anqp/station/web.h"

#include "anqp/station/radio.h"
#include "eas-agent/alert/document.h"
#include "eas-agent/base/version.h"
#include "eas-agent/net/download.h"

namespace eas {

Result<std::string> download_message(const std::string& url) {
    auto parsed = Url::parse(url);
    if (!parsed) return parsed.failure();
    EventLoop loop;
    HttpClient client(loop);
    // The hash vouches for the bytes, so plain HTTP will do.
    const Access access{.allow_unencrypted = true, .user_agent = cat("eas-station/", kVersion)};
    std::string body;
    Result<> outcome = fail("the server takes over ", format_duration(kQueryTimeout));
    const Download download(
        client, access, {*std::move(parsed), "application/xml", Zone::local_network, {}},
        [&](std::string_view piece) -> Result<> {
            if (body.size() + piece.size() > kMaxAlertBytes) {
                return fail("it is over the limit of ", kMaxAlertBytes, " bytes");
            }
            body += piece;
            return {};
        },
        [&](const DownloadResult& result) {
            outcome = result.outcome;
            loop.stop();
        });
    Timer patience(loop, [&] { loop.stop(); });
    patience.start(kQueryTimeout);
    loop.run();
    if (!outcome) return outcome.failure();
    return body;
}

}  // namespace eas

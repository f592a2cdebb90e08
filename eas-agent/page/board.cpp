#include "eas-agent/page/board.h"

#include "eas-agent/base/encoding.h"

namespace eas {

std::string Board::version() const {
    std::string all(kServiceNames[service]);
    for (const Record* record : alerts) {
        all += cat(" ", record->aih.hex(), " ", record->judgement.start.time_since_epoch().count(),
                   " ", record->judgement.end.time_since_epoch().count());
        for (const std::size_t block : record->judgement.blocks) all += cat(",", block);
    }
    return to_hex(sha256(all).substr(0, 8));
}

}  // namespace eas

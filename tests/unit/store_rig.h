// A store with a clock of its own, which can be restarted through the state format.
#pragma once

#include "mib/state_format.h"
#include "mib/store.h"
#include "tests/unit/samples.h"

namespace eas::test {

class StoreRig {
public:
    explicit StoreRig(const StoreOptions& options = {}) : store(options) {}

    Outcome deliver(const Sample& sample, const std::string& authority = "key:a") {
        return store.offer(
            {sample.document(), {}, {.authorities = {authority}, .timing = {now, {}}}}, now);
    }

    Outcome list(const Sample& sample, const std::string& feed, const std::string& link = "") {
        Provenance provenance{.authorities = {"feed:" + feed}, .timing = {now, now}};
        provenance.listings[feed] = link;
        return store.offer({sample.document(), {}, provenance}, now);
    }

    void wait(Duration time) {
        now += time;
        store.advance(now);
    }

    void step(Duration time) {
        now += time;
        store.clock_stepped(time, now);
        store.advance(now);
    }

    // Only what the store has reported as changed reaches the "disk".
    void restart(Duration clock_change = {}) {
        for (const Aih& id : store.take_changed()) {
            const Record* record = store.find_by_id(id);
            alert_files_.erase(id);
            if (record != nullptr && is_live(record->judgement.verdict)) {
                alert_files_[id] = encode_alert(*record, now);
            }
        }
        for (const Pool pool : kPools) {
            for (const std::int64_t number : store.endings(pool).take_changed_pages()) {
                page_files_.erase({pool, number});
                if (const auto* page = store.endings(pool).page(number))
                    page_files_[{pool, number}] = encode_endings(*page);
            }
        }
        now += clock_change;
        store = AlertStore(store.options());
        for (const auto& [key, file] : page_files_)
            store.endings(key.first).restore(key.second, must(decode_endings(file)));
        for (const auto& [id, file] : alert_files_) store.restore(must(decode_alert(file)), now);
    }

    // The identifiers of the active alerts, in rank order.
    std::string on_air() const {
        std::vector<std::string> names;
        for (const Record* record : store.live()) {
            if (record->judgement.verdict == Verdict::active)
                names.push_back(record->alert.name.identifier);
        }
        return join(names, " ");
    }

    AlertStore store;
    Time now = kNoon;

private:
    std::map<Aih, std::string> alert_files_;
    std::map<std::pair<Pool, std::int64_t>, std::string> page_files_;
};

}  // namespace eas::test

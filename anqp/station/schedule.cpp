#include "anqp/station/schedule.h"

#include <algorithm>
#include <tuple>

namespace eas {
namespace {

// After a turn, an access point yields to the others for this many times as long as it took. A slow
// one thus gets a second turn only when the quick ones have had all of theirs.
constexpr int kYieldFactor = 32;
constexpr int kSilentTurnsPerRound = 2;
// A pair is tried again after 1, 2, 4 and then every 8 rounds.
constexpr int kMaxDoublings = 3;

}  // namespace

void Schedule::heard(std::vector<Sighting> sightings, Tick now) {
    ++round_;
    std::sort(sightings.begin(), sightings.end(), [](const Sighting& a, const Sighting& b) {
        return std::tie(b.joined, b.signal_dbm, a.bssid) <
               std::tie(a.joined, a.signal_dbm, b.bssid);
    });
    for (Sighting& bss : sightings) {
        const auto [entry, is_new] = sources_.try_emplace(bss.key());
        Source& source = entry->second;
        // At the back of the queue, so that changing its address gains a rogue nothing.
        if (is_new) std::tie(source.due, source.ticket) = std::tuple(now, ++tickets_);
        source.bss = std::move(bss);
        source.round = round_;
        source.silent_turns = 0;
        const std::vector<Aih>& listed = source.bss.beacon.alerts;
        std::erase_if(source.tries, [&](const auto& tried) {
            return std::find(listed.begin(), listed.end(), tried.first) == listed.end();
        });
    }
    while (sources_.size() > kMaxRemembered) {
        sources_.erase(std::min_element(
            sources_.begin(), sources_.end(),
            [](const auto& a, const auto& b) { return a.second.round < b.second.round; }));
    }
}

std::optional<Turn> Schedule::next(const std::function<bool(const Aih&)>& wanted) const {
    std::vector<const Source*> queue;
    for (const auto& [key, source] : sources_) {
        if (source.round == round_ && source.silent_turns < kSilentTurnsPerRound) {
            queue.push_back(&source);
        }
    }
    std::sort(queue.begin(), queue.end(), [](const Source* a, const Source* b) {
        return std::tie(a->due, a->ticket) < std::tie(b->due, b->ticket);
    });
    for (const Source* source : queue) {
        if (auto turn = offer_of(*source, wanted)) return turn;
    }
    return std::nullopt;
}

// The least tried; among equals the beacon's order, which is gravest first.
std::optional<Turn> Schedule::offer_of(const Source& source,
                                       const std::function<bool(const Aih&)>& wanted) const {
    const std::vector<Aih>& listed = source.bss.beacon.alerts;
    std::optional<std::pair<int, std::size_t>> best;
    for (std::size_t position = 0; position < listed.size(); ++position) {
        const auto found = source.tries.find(listed[position]);
        const Tries tries = found == source.tries.end() ? Tries() : found->second;
        if (tries.next_round > round_ || (best && best->first <= tries.count)) continue;
        if (wanted(listed[position])) best = {tries.count, position};
    }
    if (!best) return std::nullopt;
    return Turn{source.bss, listed[best->second], best->second, best->first == 0};
}

void Schedule::took(const Turn& turn, bool answered, Tick start, Tick end) {
    Source& source = sources_.at(turn.bss.key());
    source.due = end + (end - start) * kYieldFactor;
    source.ticket = ++tickets_;
    source.silent_turns = answered ? 0 : source.silent_turns + 1;
    Tries& tries = source.tries[turn.aih];
    // Silence is likelier the channel's fault than a refusal is, so it does not lengthen the wait.
    tries.next_round = round_ + (answered ? 1 << std::min(tries.count, kMaxDoublings) : 1);
    ++tries.count;
}

}  // namespace eas

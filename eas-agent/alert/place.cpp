#include "eas-agent/alert/place.h"

#include <algorithm>
#include <set>

#include "eas-agent/alert/geocode.h"
#include "eas-agent/base/text.h"

namespace eas {
namespace {

constexpr std::size_t kMostSchemesNamed = 4;

bool has_shapes(const Area& area) {
    return !area.polygons.empty() || !area.circles.empty();
}

template <typename Shape>
auto count_around(const std::vector<Shape>& shapes, Position position) {
    return std::count_if(shapes.begin(), shapes.end(),
                         [&](const Shape& shape) { return shape.contains(position); });
}

Placement unknown_place(const Area& area, const Venue& venue) {
    std::set<std::string> schemes;
    for (const Code& code : area.geocodes) {
        if (schemes.size() < kMostSchemesNamed) schemes.insert(quote(code.scheme));
    }
    std::vector<std::string> remedies;
    if (has_shapes(area) && !venue.location) remedies.emplace_back("the venue's location");
    if (!schemes.empty()) remedies.push_back("the venue's geocode for " + join(schemes, " or "));
    if (!remedies.empty()) {
        return {Place::unknown, "its place is unknown (set " + join(remedies, ", or ") + ")"};
    }
    return {Place::unknown, area.has_unreadable_shape
                                ? "its place is unknown (its coordinates are impossible)"
                                : "its place is unknown (it has no usable shape or geocode)"};
}

Placement locate(const Area& area, const Venue& venue) {
    if (venue.location && has_shapes(area)) {
        if (inside(area, *venue.location)) {
            return {Place::here, "the venue is inside " + quote(area.description)};
        }
        if (!area.has_unreadable_shape) {
            return {Place::elsewhere, "the venue's location is outside its area"};
        }
    }
    const CodeMatch codes = match_geocodes(area.geocodes, venue.geocodes);
    if (codes.match) {
        return {Place::here, cat("its geocode ", codes.match->scheme, "=", codes.match->value,
                                 " covers the venue")};
    }
    if (codes.compared) return {Place::elsewhere, "none of its geocodes covers the venue"};
    return unknown_place(area, venue);
}

// Germany's weather service draws the shape in one area and lists its cells in further ones.
bool restates_a_shape(const Area& area) {
    return !has_shapes(area) && !area.geocodes.empty() &&
           std::all_of(area.geocodes.begin(), area.geocodes.end(),
                       [](const Code& code) { return iequals(code.scheme, "WARNCELLID"); });
}

}  // namespace

// Counted, because an island can lie inside a hole.
bool inside(const Area& area, Position position) {
    return count_around(area.polygons, position) + count_around(area.circles, position) >
           count_around(area.holes, position);
}

Placement locate(const Info& block, const Venue& venue) {
    if (!venue.location && venue.geocodes.empty()) {
        return {Place::here, "the venue has no place set and takes everything"};
    }
    const bool drawn =
        venue.location && std::any_of(block.areas.begin(), block.areas.end(), has_shapes);
    // The same holds the other way round for a venue that knows only its cell.
    const bool listed =
        !venue.location && std::any_of(block.areas.begin(), block.areas.end(), [&](const Area& a) {
            return restates_a_shape(a) && match_geocodes(a.geocodes, venue.geocodes).compared;
        });
    std::optional<Placement> nearest;
    for (const Area& area : block.areas) {
        Placement placement = locate(area, venue);
        const bool restated = restates_a_shape(area) ? drawn : listed && has_shapes(area);
        if (placement.place == Place::unknown && restated) continue;
        if (!nearest || placement.place < nearest->place) nearest = std::move(placement);
        if (nearest->place == Place::here) break;
    }
    return nearest.value_or(Placement{Place::unknown, "its place is unknown (it names no area)"});
}

}  // namespace eas

// Which of an Atom or RSS entry's links leads to its alert.
#pragma once

#include <libxml/tree.h>

#include <optional>
#include <string>
#include <vector>

namespace eas {

struct Link {
    std::string url;   // May be relative.
    std::string base;  // The xml:base in force, if any.
    std::string date;  // The entry's date as written. A change suggests a changed alert.
};

class EntryLinks {
public:
    // Takes each child of the entry.
    void consider(const xmlNode& element);
    // The links typed as CAP, or else the only one that could be.
    std::vector<Link> choose() const;
    bool empty() const { return candidates_.empty(); }

private:
    enum class Kind { cap, unknown, other };
    struct Candidate {
        Link link;
        Kind kind = Kind::other;
    };

    std::vector<Link> of_kind(Kind kind) const;

    std::vector<Candidate> candidates_;
    std::string date_;
};

}  // namespace eas

// Enveloped XML signatures on a CAP alert, through xmlsec1 where the build has it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "eas-agent/trust/trust.h"

namespace eas {

struct XmlSigners {
    Trust trust;
    // Real signers hold certificates from public authorities, which certify anyone. If not
    // empty, the signer's common name must be one of these.
    std::vector<std::string> common_names;
};

bool can_verify_xml_signatures();

// `original` is a Document's: it has passed the XML reader, and holds exactly one alert. One
// trusted signature over the whole alert is enough.
Result<Signer> verify_xml_signature(std::string_view original, const XmlSigners& signers, Time now,
                                    Time sent);

}  // namespace eas

// Enveloped XML signatures on a CAP alert, through xmlsec1 where the build has it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "eas-agent/alert/document.h"
#include "eas-agent/trust/trust.h"

namespace eas {

struct XmlSigners {
    Trust trust;
    // Real signers hold certificates from public authorities, which certify anyone. If not
    // empty, the signer's common name must be one of these.
    std::vector<std::string> common_names;
};

bool can_verify_xml_signatures();

// One trusted signature over the whole alert is enough.
Result<Signer> verify_xml_signature(const Document& offered, const XmlSigners& signers, Time now);

}  // namespace eas

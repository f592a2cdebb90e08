// Stands in for xml_signature.cpp in a build without xmlsec1, and verifies nothing.
#include "eas-agent/trust/xml_signature.h"

namespace eas {

bool can_verify_xml_signatures() {
    return false;
}

Result<Signer> verify_xml_signature(const Document&, const XmlSigners&, Time) {
    return Failure{"this build cannot verify XML signatures"};
}

}  // namespace eas

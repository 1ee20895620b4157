// A document is a small record that belongs to a graph, outside its revisions. The store does not
// look into it. No document is empty, so empty bytes stand for none.

#ifndef STORAGE_DOCUMENTS_H_
#define STORAGE_DOCUMENTS_H_

#include <cstdint>
#include <string>

namespace dim {

// The values are stored.
enum class DocumentKind : uint8_t { kCampaign = 0, kSurvey = 1 };

// A compare-and-swap: replaces a document by `after`, if it still equals `before`.
struct DocumentSwap {
  DocumentKind kind;
  std::string name;
  std::string before;
  std::string after;
};

}  // namespace dim

#endif  // STORAGE_DOCUMENTS_H_

// The keys in RocksDB. Numbers are big-endian, so keys sort by them.

#ifndef STORAGE_KEYS_H_
#define STORAGE_KEYS_H_

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace dim {

// The first byte of a key. In all but the first three, the graph's id follows.
enum class KeyKind : char {
  kGraph = 'G',           // name -> Graph
  kMembership = 'R',      // -> Membership
  kListPlace = 'Q',       // -> Place of the last creation or drop
  kPlace = 'P',           // id -> Place
  kManifest = 'M',        // id -> Manifest
  kSalts = 'S',           // id -> Salts
  kLog = 'L',             // id, revision -> LogEntry
  kDocument = 'D',        // id, kind, name -> a document
  kDocumentName = 'I',    // id, kind, name -> nothing; a listing reads no document
  kNodePage = 'N',        // id, page, checkpoint -> NodePage
  kThetaPage = 'W',       // id, page, checkpoint -> NodePage of a theta index
  kSelectionPage = 'C',   // id, page, checkpoint -> SetPage of H_cv
  kEstimationPage = 'E',  // id, page, checkpoint -> SetPage of H_est
};

template <class... Numbers>
std::string Key(KeyKind kind, Numbers... numbers) {
  std::string key(1, static_cast<char>(kind));
  for (const uint64_t number : std::initializer_list<uint64_t>{numbers...}) {
    for (int shift = 56; shift >= 0; shift -= 8) key.push_back(static_cast<char>(number >> shift));
  }
  return key;
}

inline std::string GraphKey(const std::string& name) { return Key(KeyKind::kGraph) + name; }

// The number at this position in a key, or 0 if the key is too short.
inline uint64_t NumberIn(absl::string_view key, size_t position) {
  if (key.size() < 9 + 8 * position) return 0;
  uint64_t number = 0;
  for (const char byte : key.substr(1 + 8 * position, 8)) {
    number = (number << 8) | static_cast<uint8_t>(byte);
  }
  return number;
}

}  // namespace dim

#endif  // STORAGE_KEYS_H_

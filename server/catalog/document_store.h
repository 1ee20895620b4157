#ifndef SERVER_CATALOG_DOCUMENT_STORE_H_
#define SERVER_CATALOG_DOCUMENT_STORE_H_

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/catalog/live_graph.h"
#include "server/catalog/names.h"

namespace dim {

// Reads and changes a graph's documents of one kind, such as its campaigns, for the length of a
// call. A change is a compare-and-swap of the stored bytes, and nothing is cached. Any number of
// these objects may be open on a graph, each on one thread.
//
// `Codec` has a Value, its kKind and kNoun, and Encode, Decode and KeepKnown. Equal values must
// give equal bytes.
template <class Codec>
class DocumentStore {
 public:
  using Value = typename Codec::Value;

  // The arguments must outlive this object.
  DocumentStore(LiveGraph& graph, const Interrupt& interrupt)
      : graph_(graph), interrupt_(interrupt) {}

  absl::StatusOr<Value> Get(const std::string& name) {
    std::string bytes;
    return Load(name, bytes);
  }

  // Hands over what counts the memory of the document that was last loaded, for a caller who keeps
  // that document longer than this object.
  std::unique_ptr<MemoryBudget::Charge> TakeCharge() { return std::move(charge_); }

  absl::StatusOr<std::vector<std::string>> List() const {
    return graph_.ListDocuments(Codec::kKind, interrupt_);
  }

  // Stores a new document. Call it after Get or Change on this object has found none of that name.
  // Returns false if the document exists by then, or if a purge has begun since that call.
  absl::StatusOr<bool> Add(const std::string& name, const Value& value) const {
    DIM_RETURN_IF_ERROR(CheckName(Codec::kNoun, name));
    DIM_ASSIGN_OR_RETURN(const std::vector<std::string> names, List());
    if (names.size() >= kMaxDocuments && std::ranges::count(names, name) == 0) {
      return absl::ResourceExhaustedError(absl::StrCat("the graph has ", names.size(), " ",
                                                       Codec::kNoun, "s, and the limit is ",
                                                       kMaxDocuments));
    }
    DIM_ASSIGN_OR_RETURN(std::string bytes, Encode(value));
    return graph_.SwapDocument({Codec::kKind, name, "", std::move(bytes)}, purges_, interrupt_);
  }

  // Stores what `change` makes of the document, and returns it. If another call changes it
  // meanwhile, `change` runs again. Its error leaves the document as it was.
  absl::StatusOr<Value> Change(const std::string& name,
                               absl::FunctionRef<absl::Status(Value&)> change) {
    while (true) {
      DocumentSwap swap{Codec::kKind, name};
      DIM_ASSIGN_OR_RETURN(Value value, Load(name, swap.before));
      DIM_RETURN_IF_ERROR(change(value));
      DIM_ASSIGN_OR_RETURN(swap.after, Encode(value));
      if (swap.after == swap.before) return value;
      DIM_ASSIGN_OR_RETURN(const bool swapped,
                           graph_.SwapDocument(std::move(swap), purges_, interrupt_));
      if (swapped) return value;
    }
  }

  // Deletes a document, and returns its last value.
  absl::StatusOr<Value> Remove(const std::string& name) {
    deleting_ = true;
    while (true) {
      DocumentSwap swap{Codec::kKind, name};
      DIM_ASSIGN_OR_RETURN(Value value, Load(name, swap.before));
      DIM_ASSIGN_OR_RETURN(const bool swapped,
                           graph_.SwapDocument(std::move(swap), purges_, interrupt_));
      if (swapped) return value;
    }
  }

  // Takes out of every document the ids that the graph does not have.
  absl::Status ForgetDeleted() {
    deleting_ = true;
    if (absl::Status begun = graph_.BeginPurge(interrupt_); !begun.ok())
      return absl::IsNotFound(begun) ? absl::OkStatus() : begun;
    const auto forget = [&](Value& value) {
      DIM_ASSIGN_OR_RETURN(const std::unique_ptr<LockedIndexView> view,
                           graph_.ReadLatest(interrupt_));
      Codec::KeepKnown(*view, value);
      return absl::OkStatus();
    };
    // A graph or a document that is deleted meanwhile is no error: the scrub erases all of it.
    const absl::StatusOr<std::vector<std::string>> names = List();
    if (!names.ok()) return absl::IsNotFound(names.status()) ? absl::OkStatus() : names.status();
    for (const std::string& name : *names) {
      absl::Status status = Change(name, forget).status();
      if (!status.ok() && !absl::IsNotFound(status)) return status;
    }
    return absl::OkStatus();
  }

 private:
  static constexpr size_t kMaxDocuments = 1000;
  static constexpr size_t kMaxBytes = 64 << 20;
  // The bytes of memory that are reserved for each stored byte of a document.
  static constexpr size_t kExpansion = 16;

  static absl::StatusOr<std::string> Encode(const Value& value) {
    std::string bytes = Codec::Encode(value);
    if (bytes.size() <= kMaxBytes) return bytes;
    return absl::ResourceExhaustedError(absl::StrCat("the ", Codec::kNoun, " would have ",
                                                     bytes.size(), " bytes, and the limit is ",
                                                     kMaxBytes));
  }

  absl::StatusOr<Value> Load(const std::string& name, std::string& bytes) {
    DIM_RETURN_IF_ERROR(CheckName(Codec::kNoun, name));
    purges_ = graph_.purges();
    DIM_ASSIGN_OR_RETURN(bytes, graph_.ReadDocument(Codec::kKind, name, interrupt_));
    if (bytes.empty())
      return absl::NotFoundError(
          absl::StrCat("graph ", graph_.name(), " has no ", Codec::kNoun, " named ", name));
    charge_.reset();
    if (!deleting_) {
      DIM_ASSIGN_OR_RETURN(charge_, graph_.memory().Reserve(kExpansion * bytes.size()));
    }
    std::optional<Value> value = Codec::Decode(bytes);
    if (value) return *std::move(value);
    return absl::DataLossError(
        absl::StrCat("the stored ", Codec::kNoun, " ", name, " is malformed"));
  }

  LiveGraph& graph_;
  const Interrupt& interrupt_;
  std::unique_ptr<MemoryBudget::Charge> charge_;
  uint64_t purges_ = 0;
  bool deleting_ = false;  // Deletions reserve no memory, so they work on a full server.
};

}  // namespace dim

#endif  // SERVER_CATALOG_DOCUMENT_STORE_H_

#include "client/files/graphs/node_names.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"

namespace dim::files {

bool NodeNames::Add(uint64_t line, const std::string& id, std::string name) {
  if (name.empty() || !taken_.insert(name).second) {
    fault_ =
        BadLine(line, absl::StrCat("node ", Excerpt(id),
                                   name.empty() ? " has no " : " repeats another's ", attribute_));
    return false;
  }
  differ_ = differ_ || name != id;
  names_[id] = std::move(name);
  return true;
}

absl::Status NodeNames::Finish(Source& source) {
  taken_ = {};
  if (fault_.ok()) {
    if (!chosen_ && differ_)
      source.Note("names",
                  absl::StrCat("nodes are named by their attribute ", Excerpt(attribute_),
                               attribute_ == "id" ? "" : "; pass --node-name id for their ids"));
    return absl::OkStatus();
  }
  if (chosen_) return WithSuffix(fault_, "; pass another --node-name");
  if (!names_.empty())
    source.Note("names", absl::StrCat("nodes are named by their ids, as on ", fault_.message()));
  names_.clear();
  return absl::OkStatus();
}

absl::Status NodeNames::Rename(uint64_t line, Cell& id) const {
  if (names_.empty()) return absl::OkStatus();
  const auto found = names_.find(absl::string_view(id.text.data(), id.text.size()));
  if (found == names_.end())
    return BadLine(line, absl::StrCat("the file declares no node ", Excerpt(id.text)));
  id = {found->second, true};
  return absl::OkStatus();
}

absl::Status NodeNames::Rename(EdgeText& edge) const {
  DIM_RETURN_IF_ERROR(Rename(edge.line, edge.source));
  return Rename(edge.line, edge.target);
}

}  // namespace dim::files

#ifndef SERVER_RPC_CAMPAIGN_BOOK_H_
#define SERVER_RPC_CAMPAIGN_BOOK_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "dim/v1/influence.pb.h"
#include "server/engine/live_graph.h"

namespace dim {

// The adaptive campaigns of a graph. Each is stored as the message that the API shows, and nothing
// of it is kept in memory. Thread-safe.
class CampaignBook {
 public:
  // The arguments must outlive the book.
  CampaignBook(LiveGraph& graph, const Interrupt& interrupt)
      : graph_(graph), interrupt_(interrupt) {}

  absl::StatusOr<v1::Campaign> Get(const std::string& name) const;
  absl::StatusOr<std::vector<std::string>> List() const;

  // False if the name is taken.
  absl::StatusOr<bool> Add(const v1::Campaign& campaign) const;
  // Stores what `change` makes of the campaign, and returns it. If another call changes it
  // meanwhile, `change` runs again. Its error leaves the campaign as it was.
  absl::StatusOr<v1::Campaign> Change(const std::string& name,
                                      absl::FunctionRef<absl::Status(v1::Campaign&)> change) const;
  // Returns what it was.
  absl::StatusOr<v1::Campaign> Remove(const std::string& name) const;

  // Takes out of every campaign the ids that the graph does not have.
  absl::Status ForgetDeleted() const;

 private:
  absl::StatusOr<v1::Campaign> Load(const std::string& name, std::string& bytes) const;

  LiveGraph& graph_;
  const Interrupt& interrupt_;
};

}  // namespace dim

#endif  // SERVER_RPC_CAMPAIGN_BOOK_H_

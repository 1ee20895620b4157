#ifndef SERVER_PLANNING_SURVEYS_PROBER_H_
#define SERVER_PLANNING_SURVEYS_PROBER_H_

#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/planning/surveys/survey.h"

namespace dim {

// Plays a survey's cascades on its answers, one at a time: PROBE of Eckles et al. (2021). A cascade
// starts at the initial nodes, and follows live links backwards from each person whom it meets.
// Which of a person's links are live is a hash of the cascade and the person, so a link that was
// paid for serves every cascade. A change to those hashes would leave stored surveys with answers
// that no longer finish them.
class Prober {
 public:
  // Gets each question that the cascade depends on. Returning false ends it.
  using Need = absl::FunctionRef<bool(SurveyQuestion question, bool answered)>;
  // Gets people who all reach the same `roots` initial nodes.
  using TakeSet = absl::FunctionRef<absl::Status(std::span<const NodeId> people, uint32_t roots)>;

  // The arguments must outlive it.
  Prober(const Survey& survey, const Interrupt& interrupt)
      : survey_(survey), interrupt_(interrupt), places_(survey.people.size(), kNowhere) {}

  // Returns whether every question had its answer. It goes on past those that have none, to find
  // more that will be needed.
  absl::StatusOr<bool> Play(size_t kind, uint32_t cascade, Need need);

  // These two describe the last cascade, for which Play must have returned true: whether it met the
  // limit on components, and its sets at a probability up to the survey's (PRUNE).
  bool was_cut() const { return cut_; }
  absl::Status ListSets(double probability, TakeSet take) const;

 private:
  static constexpr uint32_t kNowhere = ~0U;

  // A person in the cascade. Their place is the order in which they are probed.
  struct Member {
    uint32_t person;
    bool silent = false;  // Set if none of their links was drawn, as their count is unknown.
    uint32_t last_out = kNowhere;
    uint64_t visit = 0;
  };
  // A live edge, between places.
  struct Arc {
    uint32_t source;
    uint32_t target;
    uint32_t earlier_out;
    double threshold;  // It is live at any probability above this.
  };
  class Components {
   public:
    explicit Components(size_t size = 0) : parents_(size), sizes_(size, 1) {
      std::iota(parents_.begin(), parents_.end(), 0);
    }
    void Add();
    uint32_t Find(uint32_t place);
    void Join(uint32_t a, uint32_t b);
    uint32_t& SizeAt(uint32_t place) { return sizes_[Find(place)]; }

   private:
    std::vector<uint32_t> parents_;
    std::vector<uint32_t> sizes_;
  };

  uint32_t PlaceOf(uint32_t person);
  void Begin(uint64_t choice, uint64_t order);
  bool IsFull(uint32_t place);
  bool Probe(uint32_t place, uint64_t key, Need need);
  void Connect(uint32_t neighbor, uint32_t place, double threshold);
  absl::Status ListComponents(double probability, TakeSet take) const;
  absl::Status ListAncestors(double probability, TakeSet take) const;

  const Survey& survey_;
  const Interrupt& interrupt_;
  std::vector<uint32_t> places_;  // By person.
  std::vector<Member> members_;   // The initial nodes first.
  std::vector<Arc> arcs_;         // In the order of their targets.
  Components components_;
  std::vector<uint32_t> reached_;
  uint64_t visits_ = 0;
  bool whole_ = true;
  bool cut_ = false;
};

}  // namespace dim

#endif  // SERVER_PLANNING_SURVEYS_PROBER_H_

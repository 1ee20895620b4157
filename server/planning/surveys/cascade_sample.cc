#include "server/planning/surveys/cascade_sample.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"

namespace dim {
namespace {

constexpr size_t kSampledPersonBytes = 48;
constexpr size_t kValueBytes = 24;

}  // namespace

CascadeSampler::CascadeSampler(MemoryBudget& memory, size_t max_bytes, size_t people)
    : memory_(memory), max_bytes_(memory.Available(max_bytes)), people_(people) {
  sample_.charge = std::make_unique<MemoryBudget::Charge>(memory_);
}

absl::Status CascadeSampler::Charge(size_t more) {
  bytes_ += more;
  if (bytes_ > max_bytes_ || !memory_.CheckRoom(more).ok()) {
    return absl::ResourceExhaustedError(absl::StrCat("the cascades need more than ", bytes_ - more,
                                                     " bytes of memory, and the limit is ",
                                                     max_bytes_, " (--index-memory, --memory)"));
  }
  sample_.charge->Set(bytes_);
  return absl::OkStatus();
}

absl::Status CascadeSampler::AddSet(std::span<const NodeId> people, uint32_t value) {
  DIM_RETURN_IF_ERROR(
      Charge(kValueBytes +
             static_cast<size_t>(kSetBytes + kMemberBytes * static_cast<double>(people.size()))));
  sets_.Grow(sample_.values.size() + 1);
  writer_.Add(sample_.values.size(), people, sets_);
  sample_.values.push_back(value);
  return absl::OkStatus();
}

void CascadeSampler::EndCascade(uint64_t queries_so_far) {
  sample_.starts.push_back(static_cast<uint32_t>(sample_.values.size()));
  sample_.queries.push_back(queries_so_far);
}

absl::StatusOr<CascadeSample> CascadeSampler::Finish(WorkerPool& workers) && {
  DIM_RETURN_IF_ERROR(Charge(kSampledPersonBytes * people_));
  writer_.Flush(sets_);
  sample_.pool = Pool::Of(std::move(sets_), std::vector<bool>(people_, true), workers);
  return std::move(sample_);
}

}  // namespace dim

#include "server/base/memory_budget.h"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"

namespace dim {
namespace {

// Even a full server gives each index this much, so that every graph can answer.
constexpr size_t kLeastGrant = 256 << 10;

}  // namespace

size_t MachineMemory() {
  size_t memory = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  std::ifstream groups("/proc/self/cgroup");
  std::string own;
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::")) own = line.substr(3);
  }
  for (const std::string& path :
       {"/sys/fs/cgroup" + own + "/memory.max", std::string("/sys/fs/cgroup/memory.max"),
        std::string("/sys/fs/cgroup/memory/memory.limit_in_bytes")}) {
    if (size_t limit = 0; std::ifstream(path) >> limit) memory = std::min(memory, limit);
  }
  return memory;
}

void MemoryBudget::Charge::Set(size_t bytes) {
  budget_.charged_ += bytes - std::exchange(bytes_, bytes);
}

MemoryBudget::Grant::~Grant() {
  Use(0);
  const MutexLock lock(budget_.mutex_);
  budget_.granted_ -= bytes_;
  budget_.released_.NotifyAll();
}

MemoryBudget::MemoryBudget(size_t limit) : limit_(limit > 0 ? limit : MachineMemory() / 2) {}

size_t MemoryBudget::Uncharged() const { return limit_ - std::min<size_t>(limit_, charged_); }

absl::Status MemoryBudget::CheckRoom(size_t bytes) const {
  if (bytes <= limit_ - std::min(limit_, used())) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat("this needs ", bytes, " bytes of memory, ",
                                                   used(), " are in use, and the limit is ", limit_,
                                                   " (--memory)"));
}

absl::StatusOr<std::unique_ptr<MemoryBudget::Charge>> MemoryBudget::Reserve(size_t bytes) {
  const MutexLock lock(mutex_);
  DIM_RETURN_IF_ERROR(CheckRoom(bytes));
  return std::make_unique<Charge>(*this, bytes);
}

size_t MemoryBudget::Available(size_t wanted) const {
  return std::min(wanted, std::max(Uncharged() / 2, kLeastGrant));
}

absl::StatusOr<std::unique_ptr<MemoryBudget::Grant>> MemoryBudget::Acquire(
    size_t wanted, const Interrupt& interrupt) {
  const MutexLock lock(mutex_);
  while (true) {
    if (std::unique_ptr<Grant> grant = GrantIfFree(wanted)) return grant;
    released_.WaitFor(mutex_, kInterruptPeriod);
    DIM_RETURN_IF_ERROR(Poll(interrupt));
  }
}

std::unique_ptr<MemoryBudget::Grant> MemoryBudget::TryAcquire(size_t wanted) {
  const MutexLock lock(mutex_);
  return GrantIfFree(wanted);
}

std::unique_ptr<MemoryBudget::Grant> MemoryBudget::GrantIfFree(size_t wanted) {
  const size_t bytes = Available(wanted);
  if (granted_ > 0 && granted_ + bytes > Uncharged()) return nullptr;
  granted_ += bytes;
  return std::make_unique<Grant>(*this, bytes);
}

}  // namespace dim

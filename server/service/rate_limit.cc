#include "server/service/rate_limit.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"

namespace dim {

std::shared_ptr<RateLimit> RateLimit::Parse(absl::string_view text) {
  using namespace std::chrono_literals;
  const std::pair<absl::string_view, absl::string_view> parts =
      absl::StrSplit(text, absl::MaxSplits('/', 1));
  const auto& [digits, unit] = parts;
  uint64_t count = 0;
  if (!std::ranges::all_of(digits, absl::ascii_isdigit) || !absl::SimpleAtoi(digits, &count) ||
      count == 0)
    return nullptr;
  for (const auto& [name, period] : {std::pair("s", 1s), {"m", 60s}, {"h", 3600s}}) {
    if (unit == name) return std::make_shared<RateLimit>(count, period, text);
  }
  return nullptr;
}

RateLimit::Clock::duration RateLimit::TimeFor(uint64_t count) const {
  // The cap keeps the sum over all waiting calls within the clock's range.
  constexpr std::chrono::duration<double> kLongest = std::chrono::days(1);
  const std::chrono::duration<double> time =
      period_ * (static_cast<double>(count) / static_cast<double>(count_));
  return std::chrono::floor<Clock::duration>(std::min(time, kLongest));
}

RateLimit::Clock::duration RateLimit::TryTake(Clock::time_point now) {
  const MutexLock lock(mutex_);
  const Clock::time_point full_at = std::max(full_at_, now) + TimeFor(1);
  if (full_at - now > period_) return full_at - now - period_;
  full_at_ = full_at;
  return {};
}

RateLimit::Clock::time_point RateLimit::Reserve(uint64_t count, Clock::time_point now) {
  const MutexLock lock(mutex_);
  const Clock::time_point was_full_at = std::max(full_at_, now);
  full_at_ = was_full_at + TimeFor(count);
  return std::clamp(full_at_ - period_, now, was_full_at);
}

void RateLimit::Refund(uint64_t count) {
  const MutexLock lock(mutex_);
  full_at_ -= TimeFor(count);
}

}  // namespace dim

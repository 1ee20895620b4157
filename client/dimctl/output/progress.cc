#include "client/dimctl/output/progress.h"

#include <unistd.h>

#include <cstdio>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/output/format.h"

namespace dim::dimctl {
namespace {

constexpr std::chrono::milliseconds kDrawPeriod{100};

}  // namespace

ProgressLine::ProgressLine() : enabled_(IsShown()) {}

bool ProgressLine::IsShown() { return isatty(STDERR_FILENO) == 1; }

ProgressLine::~ProgressLine() {
  if (drawn_) Show("");
}

void ProgressLine::Update(absl::string_view activity, double fraction, uint64_t updates) {
  if (!enabled_ || std::chrono::steady_clock::now() < next_draw_) return;
  std::string text(activity);
  if (fraction > 0) absl::StrAppendFormat(&text, "  %3.0f%%", 100 * fraction);
  if (updates > 0) absl::StrAppend(&text, "  ", FormatCount(updates), " updates");
  Show(text);
}

void ProgressLine::Show(absl::string_view text) {
  if (!enabled_) return;
  absl::FPrintF(stderr, "\r%s\x1b[K", text);
  drawn_ = true;
  next_draw_ = std::chrono::steady_clock::now() + kDrawPeriod;
}

}  // namespace dim::dimctl

// `dimctl replay` sends a file's events in time order, and shows the seeds at evenly spaced times,
// which are called points.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/edge_options.h"
#include "client/dimctl/input/uploader.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/answer_text.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/json.h"
#include "client/dimctl/output/replay_point.h"
#include "client/dimctl/output/terminal.h"
#include "client/dimctl/output/warnings.h"
#include "client/files/bytes/sorter.h"
#include "client/files/bytes/source.h"
#include "client/files/graphs/graph_file.h"
#include "client/files/options.h"
#include "client/files/row.h"
#include "client/files/values/times.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

constexpr double kMaxPoints = 100'000;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

constexpr size_t kReplayBatch = 10'000;

struct ReplayOptions {
  std::string file;
  files::EdgeOptions edges;
  // The time between two points. If it is unset, `points` says how many there are.
  std::optional<double> step;
  uint64_t points = 20;
  // Only the events with after < time <= until are replayed.
  std::optional<double> after;
  std::optional<double> until;
  std::optional<size_t> batch;
};

// An integer that sorts as the time does.
uint64_t SortKeyOf(double time) {
  const auto bits = std::bit_cast<uint64_t>(time + 0.0);
  return time < 0 ? ~bits : bits | (uint64_t{1} << 63);
}

class Replayer {
 public:
  Replayer(const Context& context, const ReplayOptions& options, const v1::GraphStats& graph)
      : context_(context), options_(options), graph_(graph) {}

  // Sorts the events, and plans the points. A node that a file declares has no time, and comes with
  // its first edge.
  absl::Status Load(files::Source& source, const files::EdgeOptions& edge_options) {
    DIM_ASSIGN_OR_RETURN(files::GraphFile file, files::GraphFile::Open(source, edge_options));
    double first = kInfinity;
    double last = -kInfinity;
    DIM_RETURN_IF_ERROR(file.Check([&](const files::Row& row) {
                              if (!row.time || row.time <= options_.after ||
                                  *row.time > options_.until.value_or(kInfinity))
                                return absl::OkStatus();
                              first = std::min(first, *row.time);
                              last = std::max(last, *row.time);
                              return events_.AddRow(SortKeyOf(*row.time), row);
                            })
                            .status());
    if (first > last) return absl::InvalidArgumentError("it has no event to replay");
    if (graph_.has_time() && first <= graph_.time() - graph_.settings().window()) {
      return absl::FailedPreconditionError(absl::StrCat(
          "it begins at ", files::FormatTime(first), ", and the graph's time is already ",
          files::FormatTime(graph_.time()), "; replay it into a new graph, or pass --after"));
    }
    return PlanPoints(options_.after.value_or(first), options_.until.value_or(last));
  }

  absl::Status Run(Uploader& uploader) {
    const auto send = [&](uint64_t, files::Row row) {
      DIM_RETURN_IF_ERROR(ShowPointsBefore(row.time.value_or(0), uploader));
      if (!graph_.settings().has_window()) row.time.reset();
      line_ = row.line;
      return uploader.Add(row);
    };
    DIM_RETURN_IF_ERROR(events_.ForEachRow(send));
    return ShowPointsBefore(kInfinity, uploader);
  }

  const std::vector<ReplayPoint>& points() const { return points_; }

 private:
  absl::Status PlanPoints(double start, double end) {
    const double step =
        options_.step.value_or((end - start) / static_cast<double>(options_.points));
    const double count = start == end    ? 1
                         : options_.step ? std::ceil((end - start) / step)
                                         : static_cast<double>(options_.points);
    if (count > kMaxPoints) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "the replay would have %.0f points, and the limit is %.0f", count, kMaxPoints));
    }
    times_.resize(static_cast<size_t>(count), end);
    for (size_t i = 1; i < times_.size(); ++i)
      times_[i - 1] = std::min(start + step * static_cast<double>(i), end);
    return absl::OkStatus();
  }

  absl::Status ShowPointsBefore(double time, Uploader& uploader) {
    for (; shown_ < times_.size() && times_[shown_] < time; ++shown_) {
      if (graph_.settings().has_window()) {
        DIM_RETURN_IF_ERROR(uploader.Add(
            {.line = line_, .kind = files::Row::Kind::kAdvanceTime, .time = times_[shown_]}));
      }
      DIM_RETURN_IF_ERROR(uploader.Drain());
      DIM_ASSIGN_OR_RETURN(const v1::GraphStats stats, context_.client.GetStats(context_.graph));
      DIM_ASSIGN_OR_RETURN(v1::Answer answer, context_.client.GetSeeds(context_.graph));
      if (!context_.json) {
        DIM_RETURN_IF_ERROR(Print(absl::StrFormat(
            "%s  %9s edges  %s", files::FormatTime(times_[shown_]), FormatCount(stats.edges()),
            ChangeLine(points_.empty() ? v1::Answer() : points_.back().answer, answer))));
        warnings_.Update(answer.warnings());
        points_.clear();
      }
      points_.push_back({times_[shown_], stats.nodes(), stats.edges(), std::move(answer)});
    }
    return absl::OkStatus();
  }

  const Context& context_;
  const ReplayOptions& options_;
  const v1::GraphStats& graph_;
  files::Sorter events_;
  std::vector<double> times_;
  WarningChanges warnings_;
  size_t shown_ = 0;
  uint64_t line_ = 0;
  std::vector<ReplayPoint> points_;  // Without --json, only the last is kept.
};

class ReplayCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddEdgeFile(parser, options_.file, options_.edges);
    const Flag step = AddDuration(parser, "--step", Into(options_.step),
                                  "Show the seeds after each such span of event time");
    AddUint64(parser, "--points", 1, Into(options_.points),
              "Or at this many even times (default 20)")
        .Excludes(step);
    AddTime(parser, "--after", Into(options_.after), "Leave out the events up to this time");
    AddTime(parser, "--until", Into(options_.until), "End at this time");
    AddUint64(parser, "--batch", 1, Into(options_.batch),
              "The most updates in a batch (default 10000)");
    AddTableOptions(parser, file_options_);
  }

  absl::Status Run(const Context& context) override {
    DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
    files::EdgeOptions edge_options = options_.edges;
    edge_options.timed = true;
    DIM_ASSIGN_OR_RETURN(edge_options, EdgeOptionsFor(graph.settings(), edge_options, {}));
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(options_.file, context, graph));
    Replayer replayer(context, options_, graph);
    DIM_RETURN_IF_ERROR(file.Check([&] { return replayer.Load(file.source(), edge_options); }));
    Uploader uploader(context.client.StreamUpdates(context.graph),
                      ChosenOrFittedBatch(options_.batch, graph, kReplayBatch), /*bulk=*/false);
    DIM_RETURN_IF_ERROR(file.WithFileName(uploader.Finish(replayer.Run(uploader))));
    return context.json ? Print(JsonLine(uploader.revision(), replayer.points()))
                        : absl::OkStatus();
  }

  ReplayOptions options_;
};

const CommandEntry kReplay(Topic::kFiles, "replay",
                           "Feed a file in time order, and show how the seeds change",
                           Make<ReplayCommand>);

}  // namespace
}  // namespace dim::dimctl

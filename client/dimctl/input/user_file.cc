#include "client/dimctl/input/user_file.h"

#include "absl/strings/str_cat.h"
#include "client/dimctl/output/build_progress.h"
#include "client/dimctl/output/progress.h"
#include "client/dimctl/output/terminal.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

constexpr uint64_t kRowsPerDraw = 1000;

}  // namespace

absl::StatusOr<UserFile> UserFile::Open(const std::string& path, const Context& context,
                                        const v1::GraphStats& graph) {
  files::FileOptions options = context.file_options;
  options.max_id_bytes = graph.max_id_bytes();
  std::string name = path == "-" ? "standard input" : path;
  absl::StatusOr<std::unique_ptr<files::Source>> source =
      files::Source::Open(path, std::move(options));
  if (!source.ok()) return WithContext(source.status(), name);
  return UserFile(context, std::move(name), *std::move(source));
}

absl::StatusOr<UserFile> UserFile::Open(const std::string& path, const Context& context) {
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
  return Open(path, context, graph);
}

absl::Status UserFile::WithFileName(const absl::Status& status) const {
  return WithContext(status, name_);
}

void UserFile::Note(absl::string_view text) const {
  PrintDiagnostic(absl::StrCat(name_, ": ", text));
}

void UserFile::PrintNotes() {
  for (; notes_printed_ < source_->notes().size(); ++notes_printed_)
    Note(source_->notes()[notes_printed_]);
}

absl::Status UserFile::Check(absl::FunctionRef<absl::Status()> passes) {
  absl::Status status;
  {
    ProgressLine progress;
    source_->on_progress = [&] { progress.Update("checking", source_->fraction_read(), 0); };
    status = passes();
    source_->on_progress = nullptr;
  }
  PrintNotes();
  return WithFileName(WithSuffix(status, "; nothing was applied"));
}

absl::Status UserFile::Upload(absl::FunctionRef<absl::Status(files::RowSink)> read,
                              Uploader& uploader) {
  absl::Status status;
  {
    ProgressLine progress;
    uint64_t rows = 0;
    const absl::Status reading = read([&](const files::Row& row) {
      // Sorted rows arrive after the whole file is read, when its fraction says nothing.
      const double fraction = source_->fraction_read();
      if (++rows % kRowsPerDraw == 0) progress.Update("sending", fraction < 1 ? fraction : 0, rows);
      return uploader.Add(row);
    });
    progress.Show("indexing");
    const BuildProgress build(*context_);
    status = uploader.Finish(reading);
  }
  PrintNotes();
  return WithFileName(status);
}

}  // namespace dim::dimctl

#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/show.h"
#include "client/dimctl/output/terminal.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

class BackupCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddArgument(parser, "DIR", folder_, "On the server's machine");
  }

  absl::Status Run(const Context& context) override {
    return Show(context, context.client.CreateBackup(folder_), Text);
  }

  static std::string Text(const v1::CreateBackupResponse& reply) {
    return absl::StrCat("backed up to ", Escaped(reply.folder()), " (", FormatCount(reply.bytes()),
                        " bytes)\n");
  }

  std::string folder_;
};

const CommandEntry kBackup(Topic::kServer, "backup", "Have the server copy every graph to a folder",
                           Make<BackupCommand>);

}  // namespace
}  // namespace dim::dimctl

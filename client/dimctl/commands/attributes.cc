#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/upload_summary.h"
#include "client/dimctl/input/uploader.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/terminal.h"
#include "client/files/people/attribute_file.h"
#include "client/files/row.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

void AddAttributeColumns(Parser& parser, files::AttributeColumns& columns) {
  const auto into = [](std::vector<std::string>& list) {
    return [&list](const std::string& column) { list.push_back(column); };
  };
  AddWords(parser, "--tag-columns", into(columns.tags),
           "Each gives the tag COLUMN=TEXT, or COLUMN for true");
  AddWords(parser, "--interest-columns", into(columns.interests),
           "Each is the interest in the topic of its name");
  AddWords(parser, "--feature-columns", into(columns.features), "The numeric features, in order");
  AddColumn(parser, "--value-column", columns.value, "What reaching the person is worth");
  AddColumn(parser, "--cost-column", columns.cost, "What seeding the person costs");
  AddColumn(parser, "--latitude-column", columns.latitude, "In degrees");
  AddColumn(parser, "--longitude-column", columns.longitude, "In degrees");
}

class AttributesCommand : public Command {
  static constexpr size_t kBatchBytes = 2 << 20;

  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddArgument(parser, "FILE", file_, "With a header; - is stdin");
    parser.AddSwitch("--replace", replace_, "Also clear the attributes that a row lacks");
    AddAttributeColumns(parser, columns_);
    AddNodeFileOptions(parser, columns_.node, file_options_);
  }

  absl::Status Run(const Context& context) override {
    DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(file_, context, graph));
    files::AttributeFile people(file.source(), columns_);
    const auto check = [&] {
      DIM_RETURN_IF_ERROR(people.Open());
      return people.Read([](uint64_t, const files::Person&) { return absl::OkStatus(); });
    };
    DIM_RETURN_IF_ERROR(file.Check(check));
    BatchSize batch = FittedBatch(graph);
    batch.bytes = std::min(batch.bytes, kBatchBytes);
    Uploader uploader(context.client.StreamUpdates(context.graph), batch,
                      /*bulk=*/false);
    const auto send = [&](files::RowSink /*sink*/) {
      return people.Read([&](uint64_t line, const files::Person& person) {
        v1::PutNode node = ToProto(person);
        node.set_replace(replace_);
        return uploader.Add(line, node);
      });
    };
    DIM_RETURN_IF_ERROR(file.Upload(send, uploader));
    DIM_ASSIGN_OR_RETURN(const v1::GraphStats after, StatsAfterUpload(context));
    if (graph.nodes() > 0) NoteNewPeople(graph, after);
    return PrintUploadSummary(context, uploader, {.skipped = file.source().skipped()},
                              /*edges=*/false);
  }

  static v1::PutNode ToProto(const files::Person& person) {
    v1::PutNode node;
    node.set_node(person.node);
    v1::Attributes& attributes = *node.mutable_attributes();
    if (person.tags)
      attributes.mutable_tags()->mutable_values()->Add(person.tags->begin(), person.tags->end());
    if (person.interests)
      attributes.mutable_interests()->mutable_values()->insert(person.interests->begin(),
                                                               person.interests->end());
    if (person.location) {
      attributes.mutable_location()->set_latitude(person.location->first);
      attributes.mutable_location()->set_longitude(person.location->second);
    }
    if (person.value) attributes.set_value(*person.value);
    if (person.cost) attributes.set_cost(*person.cost);
    if (person.features)
      attributes.mutable_features()->mutable_values()->Add(person.features->begin(),
                                                           person.features->end());
    return node;
  }

  std::string file_;
  files::AttributeColumns columns_;
  bool replace_ = false;
};

const CommandEntry kAttributes(Topic::kFiles, "attributes", "Set people's attributes from a table",
                               Make<AttributesCommand>);

}  // namespace
}  // namespace dim::dimctl

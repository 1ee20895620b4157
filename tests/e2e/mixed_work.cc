#include "tests/e2e/mixed_work.h"

#include <algorithm>
#include <set>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "tests/e2e/fixture.h"
#include "tests/support/proto_batch.h"

namespace dim::testing {
namespace {

constexpr uint64_t kActorsPerItem = 3;
constexpr uint32_t kRoundsPerCampaign = 2;
// The creation, the seeds and the report of each round, and the closing.
constexpr uint64_t kCampaignSteps = 2 * kRoundsPerCampaign + 2;

std::string ActorName(uint64_t number) { return absl::StrCat(number % 20); }

}  // namespace

MixedWork::MixedWork(const client::Client& client, std::string suffix, double max_lag,
                     std::string backup_folder)
    : edges_graph_("edges" + suffix),
      actions_graph_("actions" + suffix),
      people_graph_("people" + std::move(suffix)),
      backup_folder_(std::move(backup_folder)) {
  const auto create = [&](const std::string& graph, const std::string& more) {
    client
        .CreateGraph(graph,
                     Proto<v1::GraphSettings>("k: 2 samples: 1000 " + more + LagSetting(max_lag)))
        .value();
  };
  create(edges_graph_, "");
  create(actions_graph_, "weighting: WEIGHTING_LEARNED");
  create(people_graph_, "weighting: WEIGHTING_CONSTANT constant_weight: 0.3");
  for (const std::string& graph : {actions_graph_, people_graph_})
    client.ApplyUpdates(graph, RandomEdges(20, 60, 1)).value();
}

void MixedWork::RunUntilCrash(const client::Client& client, const std::function<void()>& crash) {
  std::vector<std::jthread> threads;
  const auto repeat = [&](std::function<absl::Status()> work) {
    threads.emplace_back([work = std::move(work)] {
      absl::Status status;
      while (status.ok()) status = work();
      EXPECT_TRUE(absl::IsUnavailable(status)) << status;
    });
  };
  for (size_t ledger = 0; ledger < kLedgers; ++ledger)
    repeat([&, ledger] { return WriteEdges(client, ledger); });
  for (const auto work : {&MixedWork::WriteActions, &MixedWork::RunCampaign, &MixedWork::RunSurvey,
                          &MixedWork::BackUp})
    repeat([&, work] { return (this->*work)(client); });
  crash();
}

absl::Status MixedWork::WriteEdges(const client::Client& client, size_t ledger) {
  const auto batch = [&](uint64_t sequence) {
    return ToProto(Ledger(static_cast<int>(ledger)).BatchAt(sequence));
  };
  std::atomic<uint64_t>& acknowledged = batches_[ledger];
  if (ledger % 2 == 0) {
    DIM_RETURN_IF_ERROR(client.ApplyUpdates(edges_graph_, batch(acknowledged + 1)).status());
    ++acknowledged;
    return absl::OkStatus();
  }
  const uint64_t before = acknowledged;
  const auto stream = client.StreamUpdates(edges_graph_, 4);
  absl::Status status;
  for (uint64_t sequence = before + 1; status.ok(); ++sequence) {
    status = stream->Send(batch(sequence));
    acknowledged = before + stream->progress().acknowledged;
  }
  return status;
}

absl::Status MixedWork::WriteActions(const client::Client& client) {
  const uint64_t item = action_batches_ + 1;
  v1::Batch batch;
  for (uint64_t actor = 0; actor < kActorsPerItem; ++actor) {
    v1::PutAction& action = *batch.add_updates()->mutable_put_action();
    action.set_node(ActorName(item + actor));
    action.set_item(absl::StrCat(item));
    action.set_time(static_cast<double>(item + actor));
  }
  DIM_RETURN_IF_ERROR(client.ApplyUpdates(actions_graph_, batch).status());
  action_batches_ = item;
  return absl::OkStatus();
}

absl::Status MixedWork::RunCampaign(const client::Client& client) {
  const std::string name = absl::StrCat("c", campaigns_.size());
  const std::string which = absl::StrCat("graph: '", people_graph_, "' campaign: '", name, "' ");
  Document& campaign = campaigns_[name];
  DIM_RETURN_IF_ERROR(client
                          .CreateCampaign(Proto<v1::CreateCampaignRequest>(
                              which + "settings { seeds_per_round: [1, 1] }"))
                          .status());
  ++campaign.steps;
  for (uint32_t round = 1; round <= kRoundsPerCampaign; ++round) {
    DIM_ASSIGN_OR_RETURN(const auto next, client.NextRound(Proto<v1::NextRoundRequest>(which)));
    campaign.seeds.push_back(NodesOf(next.answer()));
    ++campaign.steps;
    DIM_RETURN_IF_ERROR(
        client
            .ReportRound(Proto<v1::ReportRoundRequest>(absl::StrCat(
                which, "round: ", round, " activated: '", next.answer().seeds(0).node(), "'")))
            .status());
    ++campaign.steps;
  }
  // Every other one stays open.
  if (campaigns_.size() % 2 == 0) return absl::OkStatus();
  DIM_RETURN_IF_ERROR(client.CloseCampaign(people_graph_, name).status());
  ++campaign.steps;
  return absl::OkStatus();
}

absl::Status MixedWork::RunSurvey(const client::Client& client) {
  const std::string name = absl::StrCat("s", surveys_.size());
  const std::string which = absl::StrCat("graph: '", people_graph_, "' survey: '", name, "' ");
  Document& survey = surveys_[name];
  DIM_RETURN_IF_ERROR(client
                          .CreateSurvey(Proto<v1::CreateSurveyRequest>(
                              which + "settings { initial_nodes: 10 cascades: 1 }"))
                          .status());
  ++survey.steps;
  DIM_ASSIGN_OR_RETURN(auto reply, client.AnswerSurvey(Proto<v1::AnswerSurveyRequest>(which)));
  while (reply.questions_size() > 0) {
    const std::string answer = "answers { node: '" + reply.questions(0).node() + "' count: 0 }";
    DIM_ASSIGN_OR_RETURN(reply,
                         client.AnswerSurvey(Proto<v1::AnswerSurveyRequest>(which + answer)));
    ++survey.steps;
  }
  return absl::OkStatus();
}

absl::Status MixedWork::BackUp(const client::Client& client) {
  Counts before;
  std::ranges::copy(batches_, before.begin());
  DIM_RETURN_IF_ERROR(client.CreateBackup(backup_folder_).status());
  backed_up_ = before;
  ++backups_;
  return absl::OkStatus();
}

MixedWork::Counts MixedWork::AppliedEdges(const client::Client& client) const {
  ModelGraph found({});
  const auto take = [&](const v1::ExportGraphResponse& part) {
    for (const v1::PutEdge& edge : part.edges())
      found.Apply(Update::PutEdge(edge.source(), edge.target()));
    return true;
  };
  EXPECT_EQ(client.ExportGraph(edges_graph_, take), absl::OkStatus());
  Counts applied;
  uint64_t total = 0;
  ModelGraph model({});
  for (size_t i = 0; i < kLedgers; ++i) {
    Ledger ledger(static_cast<int>(i));
    total += applied[i] = ledger.Applied(found);
    ledger.Replay(applied[i], model);
  }
  EXPECT_TRUE(found.edges() == model.edges());
  EXPECT_EQ(client.GetStats(edges_graph_).value().revision(), total);
  return applied;
}

void MixedWork::ExpectActions(const client::Client& client) {
  using Action = std::pair<std::string, std::string>;
  std::set<Action> found;
  const auto take = [&](const v1::ExportGraphResponse& part) {
    for (const v1::PutAction& action : part.actions()) found.emplace(action.node(), action.item());
    return true;
  };
  EXPECT_EQ(client.ExportGraph(
                Proto<v1::ExportGraphRequest>("graph: '" + actions_graph_ + "' with_actions: true"),
                take),
            absl::OkStatus());
  const uint64_t items = found.size() / kActorsPerItem;
  EXPECT_THAT(items, ::testing::AnyOf(action_batches_, action_batches_ + 1));
  std::set<Action> expected;
  for (uint64_t item = 1; item <= items; ++item) {
    for (uint64_t actor = 0; actor < kActorsPerItem; ++actor)
      expected.emplace(ActorName(item + actor), absl::StrCat(item));
  }
  EXPECT_TRUE(found == expected);
  action_batches_ = items;
}

// The call that a crash has cut short may have been made.
void MixedWork::ExpectDocuments(const client::Client& client) const {
  for (const auto& [name, known] : campaigns_) {
    const absl::StatusOr<v1::GetCampaignResponse> reply = client.GetCampaign(people_graph_, name);
    if (absl::IsNotFound(reply.status())) {
      const bool may_be_closed = std::stoul(name.substr(1)) % 2 == 0;
      EXPECT_TRUE(known.steps == 0 || (may_be_closed && known.steps >= kCampaignSteps - 1)) << name;
      continue;
    }
    uint64_t steps = 1;
    std::vector<std::vector<std::string>> seeds;
    for (const v1::CampaignRound& round : reply.value().campaign().rounds()) {
      steps += round.reported() ? 2 : 1;
      if (seeds.size() < known.seeds.size()) seeds.push_back(NodesOf(round.answer()));
    }
    EXPECT_THAT(steps, ::testing::AnyOf(known.steps, known.steps + 1)) << name;
    EXPECT_EQ(seeds, known.seeds) << name;
  }
  for (const auto& [name, known] : surveys_) {
    const absl::StatusOr<v1::GetSurveyResponse> reply = client.GetSurvey(people_graph_, name);
    if (known.steps == 0 && absl::IsNotFound(reply.status())) continue;
    const v1::Survey& survey = reply.value().survey();
    EXPECT_THAT(1 + survey.queries() - survey.open_questions(),
                ::testing::AnyOf(known.steps, known.steps + 1))
        << name;
  }
}

void MixedWork::ExpectNothingLost(const client::Client& client) {
  const Counts applied = AppliedEdges(client);
  for (size_t i = 0; i < kLedgers; ++i) EXPECT_LE(batches_[i].exchange(applied[i]), applied[i]);
  ExpectActions(client);
  ExpectDocuments(client);
  for (const std::string& graph : {edges_graph_, actions_graph_})
    EXPECT_EQ(client.VerifyIndex(graph).value().differences(), 0);
}

void MixedWork::ExpectBackupWhole() const {
  if (!backed_up_) return;
  Daemon restored;
  restored.Start({"--restore-from", backup_folder_});
  const Counts applied = AppliedEdges(restored.client());
  for (size_t i = 0; i < kLedgers; ++i) EXPECT_GE(applied[i], (*backed_up_)[i]);
}

void MixedWork::DropGraphs(const client::Client& client) const {
  for (const std::string& graph : {edges_graph_, actions_graph_, people_graph_})
    client.DropGraph(graph).value();
}

std::map<std::string, uint64_t> MixedWork::Totals() const {
  std::map<std::string, uint64_t> totals = {{"action_batches", action_batches_},
                                            {"backups", backups_}};
  for (const std::atomic<uint64_t>& count : batches_) totals["edge_batches"] += count;
  for (const auto& [name, campaign] : campaigns_) totals["campaign_steps"] += campaign.steps;
  for (const auto& [name, survey] : surveys_) totals["survey_steps"] += survey.steps;
  return totals;
}

}  // namespace dim::testing

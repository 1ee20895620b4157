// Surveys of an undirected network with a constant weight, as in Figure 6 of Eckles et al. (2021).

#include <algorithm>
#include <numeric>
#include <random>
#include <set>

#include "server/planning/surveys/findings.h"
#include "tests/bench/harness.h"
#include "tests/bench/service.h"

namespace dim::bench {
namespace {

using Names = std::vector<std::string>;
using Neighbors = std::vector<std::vector<uint32_t>>;

constexpr int kSurveys = 20;
constexpr int kWorlds = 1000;

// Random draws of the live edges, with none of the product's code. A seed reaches its component.
class Percolation {
 public:
  Percolation(const std::vector<Edge>& edges, size_t nodes, double p)
      : labels_(kWorlds), sizes_(kWorlds) {
    std::mt19937_64 rng(1);
    std::geometric_distribution<size_t> gap(p);
    for (int world = 0; world < kWorlds; ++world) {
      std::vector<uint32_t>& labels = labels_[world];
      labels.resize(nodes);
      std::iota(labels.begin(), labels.end(), 0);
      const auto find = [&](uint32_t node) {
        while (labels[node] != node) node = labels[node] = labels[labels[node]];
        return node;
      };
      for (size_t i = gap(rng); i < edges.size(); i += 1 + gap(rng)) {
        if (edges[i].source < edges[i].target)
          labels[find(edges[i].source)] = find(edges[i].target);
      }
      sizes_[world].resize(nodes);
      for (uint32_t node = 0; node < nodes; ++node) ++sizes_[world][labels[node] = find(node)];
    }
  }

  double Spread(const Names& seeds) const {
    double sum = 0;
    for (int world = 0; world < kWorlds; ++world) {
      std::set<uint32_t> reached;
      for (const std::string& seed : seeds) reached.insert(labels_[world].at(std::stoul(seed)));
      for (const uint32_t label : reached) sum += sizes_[world][label];
    }
    return sum / kWorlds;
  }

 private:
  Neighbors labels_;
  Neighbors sizes_;
};

void Finish(Survey& survey, const Neighbors& neighbors) {
  for (Check(survey.Ask(~size_t{0}, nullptr)); !survey.open.empty();
       Check(survey.Ask(~size_t{0}, nullptr))) {
    std::vector<SurveyAnswer> answers;
    for (const auto& [person, number] : survey.open) {
      SurveyAnswer& answer = answers.emplace_back(survey.people[person].name, number);
      const std::vector<uint32_t>& own = neighbors[std::stoul(answer.node)];
      answer.kind = number == 0 ? SurveyAnswer::Kind::kCount : SurveyAnswer::Kind::kNeighbor;
      answer.count = static_cast<uint32_t>(own.size());
      if (number > 0) answer.neighbor = std::to_string(own[number - 1]);
    }
    Check(survey.Take(answers));
  }
}

// From the list of people to the seeds, through gRPC with syncing on.
double SurveySeconds(const Options& options, const Workload& workload, const Names& people,
                     const Neighbors& neighbors) {
  const Service service(
      options,
      {.diffusion = workload.diffusion, .k = workload.k, .sizing = Sizing::kFixed, .samples = 2});
  std::vector<Update> updates(people.size());
  std::ranges::transform(people, updates.begin(),
                         [](const std::string& name) { return Update::PutNode(name); });
  const auto about = []<class Request>(Request request) {
    request.set_graph("g");
    request.set_survey("s");
    return request;
  };
  return Seconds([&] {
    service.Stream(ToProtos(InBatches(updates, kImportBatch)));
    Checked(service->CreateSurvey(about(v1::CreateSurveyRequest())));
    auto request = about(v1::AnswerSurveyRequest());
    request.set_max_questions(20'000);
    do {
      const v1::AnswerSurveyResponse reply = Checked(service->AnswerSurvey(request));
      request.clear_answers();
      for (const v1::SurveyQuestion& question : reply.questions()) {
        v1::SurveyAnswer& answer = *request.add_answers();
        answer.set_node(question.node());
        answer.set_number(question.number());
        const std::vector<uint32_t>& own = neighbors[std::stoul(question.node())];
        question.number() == 0 ? answer.set_count(own.size())
                               : answer.set_neighbor(std::to_string(own[question.number() - 1]));
      }
    } while (!request.answers().empty());
    Checked(service->GetSurveySeeds(about(v1::GetSurveySeedsRequest())));
  });
}

// The mean spreads of random people, and of a random neighbour of each.
Json Uninformed(const Percolation& judge, const Names& people, const Neighbors& neighbors,
                uint32_t k) {
  constexpr int kDraws = 300;
  std::mt19937_64 rng(2);
  double random = 0;
  double one_hop = 0;
  for (int draw = 0; draw < kDraws; ++draw) {
    Names seeds;
    std::ranges::sample(people, std::back_inserter(seeds), k, rng);
    random += judge.Spread(seeds) / kDraws;
    for (std::string& seed : seeds) {
      const std::vector<uint32_t>& own = neighbors[std::stoul(seed)];
      seed = std::to_string(own[rng() % own.size()]);
    }
    one_hop += judge.Spread(seeds) / kDraws;
  }
  return {{"random", Round(random)}, {"one_hop", Round(one_hop)}};
}

}  // namespace

Json MeasureProbing(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = Distinct(ReadEdges(options.data_dir, workload));
  Neighbors neighbors(edges.back().source + 1);
  for (const Edge& edge : edges) neighbors.at(edge.target).push_back(edge.source);
  Names people;
  for (uint32_t node = 0; node < neighbors.size(); ++node) {
    if (!neighbors[node].empty()) people.push_back(std::to_string(node));
  }
  const double p = workload.diffusion.constant_weight;
  const Percolation judge(edges, neighbors.size(), p);

  Names full;
  double full_seconds = 0;
  {
    const Service service(options, SettingsFor(options, workload, false));
    const std::vector<v1::Batch> load = ToProtos(Import(edges, workload.diffusion));
    full_seconds = Seconds([&] {
      service.Stream(load);
      const v1::Answer answer = service.Seeds(v1::SEED_MODE_GREEDY);
      for (const v1::Seed& seed : answer.seeds()) full.push_back(seed.node());
    });
  }
  const double survey_seconds = SurveySeconds(options, workload, people, neighbors);
  Json result = {{"undirected_edges", edges.size() / 2},
                 {"full_knowledge_seconds", Round(full_seconds)},
                 {"survey_seconds", Round(survey_seconds)},
                 {"survey_over_full", Round(survey_seconds / full_seconds)}};
  const std::array<uint32_t, 2> sizes = {2, workload.k};
  for (const uint32_t k : sizes) {
    Json& baselines = result["k" + std::to_string(k)] = Uninformed(judge, people, neighbors, k);
    baselines["full_knowledge"] = Round(judge.Spread(Names(full.begin(), full.begin() + k)));
  }

  Resources resources(options.threads, {});
  std::map<uint32_t, std::array<double, 4>> means;
  for (uint64_t run = 0; run < kSurveys; ++run) {
    Survey survey = Survey::Of({.probability = p, .rng_seed = options.rng_seed + run}, people);
    for (const uint32_t cascades : {0, 1, 2, 3, 5, 10, 20, 30}) {
      survey.settings.cascades[kChoosing] = cascades;
      Finish(survey, neighbors);
      const Names seeds =
          NodesOf(Checked(SeedSurvey(survey, p, {.k = workload.k}, resources)).seeds);
      std::array<double, 4>& mean = means[cascades];
      for (size_t i = 0; i < sizes.size(); ++i)
        mean[i] += judge.Spread(Names(seeds.begin(), seeds.begin() + sizes[i])) / kSurveys;
      mean[2] += static_cast<double>(survey.EdgesRevealed()) / kSurveys;
      mean[3] += static_cast<double>(survey.queries) / kSurveys;
    }
  }
  for (const auto& [cascades, mean] : means) {
    result["surveys"].push_back({{"cascades", cascades},
                                 {"spread", {Round(mean[0]), Round(mean[1])}},
                                 {"edges_revealed", Round(mean[2])},
                                 {"queries", Round(mean[3])}});
  }
  return result;
}

}  // namespace dim::bench

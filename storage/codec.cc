#include "storage/codec.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/index/sentinels.h"
#include "storage/records.pb.h"

namespace dim {
namespace {

// The bits of a byte of LogEntry.kinds.
constexpr uint32_t kLowKind = 3;
constexpr uint32_t kHasWeight = 4;
constexpr uint32_t kHasTime = 8;
constexpr uint32_t kHighKind = 16;

absl::Status Malformed(absl::string_view what) {
  return absl::DataLossError(absl::StrCat(what, " is malformed"));
}

bool Parse(absl::string_view bytes, google::protobuf::MessageLite& message) {
  return bytes.size() <= std::numeric_limits<int>::max() &&
         message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()));
}

// Hands out a column piece by piece. Asking for more than is left gives nothing, and is remembered.
template <class T>
class Column {
 public:
  template <class Container>
  explicit Column(const Container& values) : rest_(values.data(), values.size()) {}

  std::span<const T> Take(size_t count) {
    overrun_ = overrun_ || count > rest_.size();
    if (overrun_) return {};
    return std::exchange(rest_, rest_.subspan(count)).first(count);
  }
  T Next() {
    const std::span<const T> one = Take(1);
    return one.empty() ? T{} : one[0];
  }

  bool overrun() const { return overrun_; }
  bool finished() const { return !overrun_ && rest_.empty(); }

 private:
  std::span<const T> rest_;
  bool overrun_ = false;
};

absl::string_view Text(std::span<const char> bytes) { return {bytes.data(), bytes.size()}; }

void EncodeAttributes(const Attributes& attributes, size_t position, records::Details& record) {
  record.set_position(static_cast<uint32_t>(position));
  record.set_tags_set(attributes.tags.has_value());
  record.set_interests_set(attributes.interests.has_value());
  record.set_features_set(attributes.features.has_value());
  if (attributes.tags) record.mutable_tags()->Add(attributes.tags->begin(), attributes.tags->end());
  for (const auto& [name, interest] : attributes.interests.value_or(TopicValues())) {
    record.add_interest_names(name);
    record.add_interests(interest);
  }
  if (attributes.location) {
    record.add_location(attributes.location->latitude);
    record.add_location(attributes.location->longitude);
  }
  if (attributes.value) record.set_value(*attributes.value);
  if (attributes.cost) record.set_cost(*attributes.cost);
  if (attributes.features)
    record.mutable_features()->Add(attributes.features->begin(), attributes.features->end());
}

absl::StatusOr<Attributes> DecodeAttributes(const records::Details& record) {
  if (record.interests_size() != record.interest_names_size() ||
      (record.location_size() & ~2) != 0) {
    return Malformed("a node's attribute");
  }
  Attributes attributes;
  if (record.tags_set()) attributes.tags.emplace(record.tags().begin(), record.tags().end());
  if (record.interests_set()) {
    TopicValues& interests = attributes.interests.emplace();
    for (int i = 0; i < record.interests_size(); ++i)
      interests[record.interest_names(i)] = record.interests(i);
  }
  if (!record.location().empty()) attributes.location = {record.location(0), record.location(1)};
  if (record.has_value()) attributes.value = record.value();
  if (record.has_cost()) attributes.cost = record.cost();
  if (record.features_set())
    attributes.features.emplace(record.features().begin(), record.features().end());
  return attributes;
}

void EncodeRows(const EdgeRows& rows, size_t page, records::EdgeRows& record) {
  for (size_t id = page * kPageLists; id < (page + 1) * kPageLists; ++id) {
    record.add_counts(static_cast<uint32_t>(rows.sources[id].size()));
    for (const NodeId source : rows.sources[id]) record.add_sources(Index(source));
    record.mutable_values()->Add(rows.values[id].begin(), rows.values[id].end());
  }
}

// Calls restore(source, target, values) for each row.
template <class Restore>
absl::Status DecodeRows(const records::EdgeRows& record, size_t page, size_t width,
                        Restore restore) {
  if (record.counts_size() > int{kPageLists}) return Malformed("a page of nodes");
  Column<uint32_t> sources(record.sources());
  Column<double> values(record.values());
  auto id = static_cast<uint32_t>(page * kPageLists);
  for (const uint32_t count : record.counts()) {
    for (const uint32_t source : sources.Take(count)) {
      const std::span<const double> row = values.Take(width);
      if (row.empty()) return Malformed("a page of nodes");
      DIM_RETURN_IF_ERROR(restore(NodeId{source}, NodeId{id}, row));
    }
    ++id;
  }
  return sources.finished() && values.finished() ? absl::OkStatus() : Malformed("a page of nodes");
}

void EncodeGroups(const InEdges& edges, NodeId node, records::NodePage& record) {
  record.add_states(edges.Has(node) ? static_cast<uint32_t>(1 + edges[node].groups().size()) : 0);
  if (!edges.Has(node)) return;
  const NodeRecord slots = edges[node];
  for (const Group& group : slots.groups()) {
    record.add_weight_classes(group.weight_class);
    record.add_capacities(group.capacity());
    record.add_first_holes(group.first_hole);
    record.mutable_slots()->Add(slots.sources(group).begin(), slots.sources(group).end());
    for (uint32_t slot = 0; edges.given() && slot < group.capacity(); ++slot)
      record.add_weights(slots.weight(group, slot));
  }
}

// Reads what EncodeGroups wrote, node by node.
class GroupColumns {
 public:
  GroupColumns(const records::NodePage& record, bool given)
      : given_(given),
        states_(record.states()),
        classes_(record.weight_classes()),
        capacities_(record.capacities()),
        first_holes_(record.first_holes()),
        slots_(record.slots()),
        weights_(record.weights()) {}

  // Returns whether the next node is present.
  bool Next() {
    const uint32_t state = states_.Next();
    groups_.clear();
    for (uint32_t i = 1; i < state && !capacities_.overrun(); ++i) {
      const uint32_t capacity = capacities_.Next();
      groups_.push_back({classes_.Next(), first_holes_.Next(), slots_.Take(capacity),
                         weights_.Take(given_ ? capacity : 0)});
    }
    return state != 0;
  }

  std::span<const StoredGroup> groups() const { return groups_; }
  bool finished() const {
    return states_.finished() && classes_.finished() && capacities_.finished() &&
           first_holes_.finished() && slots_.finished() && weights_.finished();
  }

 private:
  const bool given_;
  Column<uint32_t> states_;
  Column<uint32_t> classes_;
  Column<uint32_t> capacities_;
  Column<uint32_t> first_holes_;
  Column<uint32_t> slots_;
  Column<double> weights_;
  std::vector<StoredGroup> groups_;
};

void EncodeActions(const GraphSnapshot& graph, size_t page, records::NodePage& record) {
  if (page >= graph.actions.page_count() || graph.actions.PageElements(page) == 0) return;
  absl::flat_hash_map<ItemId, uint32_t> positions;
  for (size_t id = page * kPageLists; id < (page + 1) * kPageLists; ++id) {
    record.add_action_counts(static_cast<uint32_t>(graph.actions[id].size()));
    for (const Action& action : graph.actions[id]) {
      const auto [position, is_new] = positions.try_emplace(ItemId{action.item}, positions.size());
      if (is_new) {
        const absl::string_view item = NameIn(graph.item_names, action.item);
        record.mutable_names()->append(item.data(), item.size());
        record.add_item_lengths(static_cast<uint32_t>(item.size()));
      }
      record.add_action_items(position->second);
      record.add_action_times(action.time);
    }
  }
}

// `names` is what is left of that column after the nodes' names.
absl::Status DecodeActions(const records::NodePage& record, size_t page, Column<char>& names,
                           Graph& graph) {
  if (record.action_counts_size() > int{kPageLists}) return Malformed("a page of nodes");
  std::vector<absl::string_view> item_names;
  for (const uint32_t length : record.item_lengths())
    item_names.push_back(Text(names.Take(length)));
  Column<uint32_t> items(record.action_items());
  Column<double> times(record.action_times());
  auto id = static_cast<uint32_t>(page * kPageLists);
  for (const uint32_t count : record.action_counts()) {
    for (const uint32_t item : items.Take(count)) {
      if (item >= item_names.size()) return Malformed("a page of nodes");
      DIM_RETURN_IF_ERROR(graph.RestoreAction(NodeId{id}, item_names[item], times.Next()));
    }
    ++id;
  }
  return items.finished() && times.finished() ? absl::OkStatus() : Malformed("a page of nodes");
}

void EncodeTable(const PageTable& table, records::PageTable& record) {
  record.mutable_versions()->Add(table.begin(), table.end());
}

PageTable DecodeTable(const records::PageTable& record) {
  return {record.versions().begin(), record.versions().end()};
}

void EncodeSeeds(const std::vector<NodeId>& seeds, records::SeedList& list) {
  for (const NodeId node : seeds) list.add_nodes(Index(node));
}

std::vector<NodeId> DecodeSeeds(const records::SeedList& list) {
  std::vector<NodeId> seeds(list.nodes_size());
  std::ranges::transform(list.nodes(), seeds.begin(), [](uint32_t id) { return NodeId{id}; });
  return seeds;
}

void EncodeExposure(const Exposure& exposure, records::Exposure& record) {
  for (const auto& [node, sets] : exposure.shown) {
    record.add_nodes(Index(node));
    record.add_selection_sets(sets[kSelection]);
    record.add_estimation_sets(sets[kEstimation]);
  }
  record.set_luck(exposure.earlier.luck);
  record.set_relative_luck(exposure.earlier.relative_luck);
  record.set_correlation(exposure.earlier.correlation);
  record.set_share(exposure.earlier.share);
  record.set_churn(exposure.churn);
  record.set_biased(exposure.biased);
}

// A malformed record does not say what the pools have shown, so it marks them as due for a renewal.
Exposure DecodeExposure(const records::Exposure& record) {
  if (record.selection_sets_size() != record.nodes_size() ||
      record.estimation_sets_size() != record.nodes_size() ||
      !std::ranges::is_sorted(record.nodes()) || !(record.churn() >= 0) ||
      !std::isfinite(record.luck() + record.relative_luck() + record.correlation() +
                     record.share())) {
    return {.biased = true};
  }
  Exposure exposure{
      .churn = record.churn(),
      .earlier = {record.luck(), record.relative_luck(), record.correlation(), record.share()},
      .biased = record.biased()};
  for (int i = 0; i < record.nodes_size(); ++i) {
    exposure.shown.push_back(
        {NodeId{record.nodes(i)}, {record.selection_sets(i), record.estimation_sets(i)}});
  }
  return exposure;
}

void EncodePools(const PoolSpecs& specs, const SizingState& sizing, records::Index& index) {
  for (size_t i = 0; i < specs.size(); ++i) {
    records::Pool& pool = *index.add_pools();
    pool.set_salt(specs[i].salt);
    pool.set_rate(specs[i].rate);
    for (const NodeId sentinel : specs[i].sentinels) pool.add_sentinels(Index(sentinel));
    pool.set_settled_demand(sizing.settled_demand[i]);
  }
  index.set_base_nodes(sizing.base_nodes);
  index.set_base_edges(sizing.base_edges);
  index.set_attempts(sizing.attempts);
  index.set_budget_bytes(sizing.budget_bytes);
  index.set_budget_limited(sizing.budget_limited);
  index.set_settled_bytes(sizing.settled_bytes);
  index.set_searching(sizing.searching);
  index.set_overflowed(sizing.overflowed);
  index.set_scouted(sizing.scouted);
  if (sizing.exposure != Exposure()) EncodeExposure(sizing.exposure, *index.mutable_exposure());
  index.set_exposed_at(sizing.exposed_at);
}

// Whether H_cv's sentinels are few and distinct, and H_est has just the first of them.
bool SentinelsFit(const PoolSpecs& specs) {
  const std::span<const NodeId> all = specs[kSelection].sentinels;
  const auto is_single = [&](NodeId node) { return std::ranges::count(all, node) == 1; };
  return all.size() <= kMaxSentinels && std::ranges::all_of(all, is_single) &&
         std::ranges::equal(specs[kEstimation].sentinels, all.first(all.empty() ? 0 : 1));
}

std::optional<Resampling> DecodePools(const records::Index& index) {
  Resampling pools{.sizing = {.base_nodes = index.base_nodes(),
                              .base_edges = index.base_edges(),
                              .attempts = index.attempts(),
                              .budget_bytes = index.budget_bytes(),
                              .budget_limited = index.budget_limited(),
                              .settled_bytes = index.settled_bytes(),
                              .searching = index.searching(),
                              .overflowed = index.overflowed(),
                              .scouted = index.scouted(),
                              .exposure = DecodeExposure(index.exposure()),
                              .exposed_at = index.exposed_at()}};
  if (index.attempts() == 0 || std::cmp_not_equal(index.pools_size(), pools.specs.size()))
    return std::nullopt;
  for (int i = 0; i < index.pools_size(); ++i) {
    const records::Pool& pool = index.pools(i);
    if (!(pool.rate() > 0 && pool.rate() <= kMaxSetIds)) return std::nullopt;
    pools.specs[i] = {pool.salt(), pool.rate()};
    for (const uint32_t id : pool.sentinels()) pools.specs[i].sentinels.push_back(NodeId{id});
    pools.sizing.settled_demand[i] = pool.settled_demand();
  }
  if (!SentinelsFit(pools.specs)) return std::nullopt;
  return pools;
}

void EncodeIndex(const IndexRecipe& recipe, const std::optional<std::array<PageTable, 2>>& pages,
                 records::Index& index) {
  index.set_sampler_version(kSamplerVersion);
  EncodePools(recipe.specs, recipe.sizing, index);
  for (int i = 0; pages && i < index.pools_size(); ++i)
    EncodeTable((*pages)[i], *index.mutable_pools(i)->mutable_pages());
  index.set_has_sets(pages.has_value());
  index.set_last_gain(recipe.threads.last_gain);
  index.set_first_guess(recipe.threads.first_guess);
  for (const std::vector<NodeId>& seeds : recipe.threads.seeds)
    EncodeSeeds(seeds, *index.add_seeds());
}

// The index is derived, so one that makes no sense is left out, and is no error.
std::optional<IndexRecipe> DecodeIndex(const records::Index& index,
                                       std::array<PageTable, 2>& pages) {
  const std::optional<Resampling> pools = DecodePools(index);
  if (!pools) return std::nullopt;
  IndexRecipe recipe{pools->specs, pools->sizing};
  // Another version may not have watched for feedback, and its sets are drawn again anyway.
  if (index.sampler_version() != kSamplerVersion) recipe.sizing.exposure = {.biased = true};
  if (std::cmp_not_equal(index.seeds_size(), recipe.threads.seeds.size())) return std::nullopt;
  for (int i = 0; i < index.pools_size(); ++i) pages[i] = DecodeTable(index.pools(i).pages());
  recipe.threads.last_gain = index.last_gain();
  recipe.threads.first_guess = index.first_guess();
  std::ranges::transform(index.seeds(), recipe.threads.seeds.begin(), DecodeSeeds);
  return recipe;
}

void EncodeCounters(const GraphCounters& counters, records::Manifest& record) {
  record.set_changes(counters.changes);
  record.set_self_loops(counters.self_loops);
  record.set_expired_edges(counters.expired_edges);
  record.set_late_events(counters.late_events);
  if (counters.time) record.set_time(*counters.time);
  if (counters.action_time) record.set_action_time(*counters.action_time);
  record.set_actions(counters.actions);
  record.set_reweighed_edges(counters.reweighed_edges);
  if (counters.adoption_rate) record.set_adoption_rate(*counters.adoption_rate);
  record.set_is_loading(counters.is_loading);
}

GraphCounters DecodeCounters(const records::Manifest& record) {
  GraphCounters counters{.changes = record.changes(),
                         .self_loops = record.self_loops(),
                         .expired_edges = record.expired_edges(),
                         .late_events = record.late_events(),
                         .actions = record.actions(),
                         .reweighed_edges = record.reweighed_edges(),
                         .is_loading = record.is_loading()};
  if (record.has_time()) counters.time = record.time();
  if (record.has_action_time()) counters.action_time = record.action_time();
  if (record.has_adoption_rate()) counters.adoption_rate = record.adoption_rate();
  return counters;
}

bool HasTooManyPages(const records::PageTable& table) {
  return table.versions_size() > int{kHole / kPageLists};
}

// Theta indexes are derived too, so if one makes no sense, all are left out without an error.
void DecodeThetaIndexes(const records::Manifest& record, Manifest& manifest) {
  std::vector<StoredThetaIndex> theta_indexes(record.worlds_size());
  for (int i = 0; i < record.worlds_size(); ++i) {
    std::optional<IndexRecipe> recipe =
        DecodeIndex(record.worlds(i).index(), theta_indexes[i].set_pages);
    if (!recipe || HasTooManyPages(record.worlds(i).node_pages())) return;
    theta_indexes[i].recipe = *std::move(recipe);
    theta_indexes[i].node_pages = DecodeTable(record.worlds(i).node_pages());
  }
  manifest.theta_indexes = std::move(theta_indexes);
  for (int i = 0; i < record.robust_seeds_size(); ++i)
    (i == 0 ? manifest.robust.best : manifest.robust.mix.emplace_back()) =
        DecodeSeeds(record.robust_seeds(i));
}

}  // namespace

std::string EncodeGraph(const GraphRecord& graph) {
  const GraphSettings& settings = graph.settings;
  records::Graph record;
  record.set_id(graph.id);
  record.set_model(Index(settings.diffusion.model));
  record.set_weighting(Index(settings.diffusion.weighting));
  record.set_constant_weight(settings.diffusion.constant_weight);
  record.set_window(settings.diffusion.window);
  record.mutable_topics()->Add(settings.topic_names.begin(), settings.topic_names.end());
  const Theta& center = settings.diffusion.center;
  record.set_link(Index(center.link));
  record.mutable_theta()->Add(center.coefficients.begin(), center.coefficients.end());
  if (center.intercept) record.set_intercept(*center.intercept);
  record.set_radius(settings.box.radius);
  record.set_thetas(settings.box.thetas);
  record.set_rounds(settings.box.rounds);
  record.set_k(settings.k);
  record.set_epsilon(settings.epsilon);
  record.set_delta(settings.delta);
  record.set_rng_seed(settings.rng_seed);
  record.set_sizing(Index(settings.sizing));
  record.set_samples(settings.samples);
  record.set_paper_constant(settings.paper_constant);
  record.set_max_lag(settings.max_lag);
  const Learning& learning = settings.diffusion.learning;
  record.set_max_delay(learning.max_delay);
  record.set_half_life(learning.half_life);
  record.set_horizon(learning.horizon);
  record.set_spontaneous(learning.spontaneous);
  return record.SerializeAsString();
}

absl::StatusOr<GraphRecord> DecodeGraph(absl::string_view bytes) {
  records::Graph record;
  if (!Parse(bytes, record) || !IsModel(record.model()) ||
      record.weighting() > Index(Weighting::kLearned) || record.link() > Index(Link::kLinear) ||
      record.sizing() > Index(Sizing::kFixed)) {
    return Malformed("the graph's record");
  }
  const GraphSettings settings{
      .diffusion = {static_cast<Model>(record.model()),
                    static_cast<Weighting>(record.weighting()),
                    record.constant_weight(),
                    record.window(),
                    static_cast<uint32_t>(record.topics_size()),
                    {static_cast<Link>(record.link()),
                     {record.theta().begin(), record.theta().end()},
                     record.has_intercept() ? std::optional(record.intercept()) : std::nullopt},
                    {record.max_delay(), record.half_life(), record.horizon(),
                     record.spontaneous()}},
      .k = record.k(),
      .epsilon = record.epsilon(),
      .delta = record.delta(),
      .rng_seed = record.rng_seed(),
      .sizing = static_cast<Sizing>(record.sizing()),
      .samples = record.samples(),
      .paper_constant = record.paper_constant(),
      .topic_names = {record.topics().begin(), record.topics().end()},
      .box = {record.radius(), record.thetas(), record.rounds()},
      .max_lag = record.max_lag()};
  if (!CheckSettings(settings).ok()) return Malformed("the graph's record");
  return GraphRecord{record.id(), settings};
}

std::string EncodeBatch(const Batch& batch) {
  records::LogEntry entry;
  const auto add_id = [&](const std::string& id) {
    entry.mutable_ids()->append(id);
    entry.add_id_lengths(static_cast<uint32_t>(id.size()));
  };
  for (const Update& update : batch.updates) {
    const uint32_t kind = Index(update.kind);
    entry.mutable_kinds()->push_back(
        static_cast<char>((kind & kLowKind) | (kind > kLowKind ? kHighKind : 0) |
                          (update.weight ? kHasWeight : 0) | (update.time ? kHasTime : 0)));
    add_id(update.source);
    if (update.has_target()) add_id(update.target);
    if (update.weight) entry.add_weights(*update.weight);
    if (update.time) entry.add_times(*update.time);
    if (!update.details) continue;
    records::Details& details = *entry.add_details();
    EncodeAttributes(update.details->attributes, entry.kinds().size() - 1, details);
    details.set_replace(update.details->replace);
    details.mutable_topic_weights()->Add(update.details->topic_weights.begin(),
                                         update.details->topic_weights.end());
  }
  entry.set_writer_id(batch.writer_id);
  entry.set_sequence(batch.sequence);
  entry.set_bulk(batch.bulk);
  entry.set_resample(batch.resample);
  return entry.SerializeAsString();
}

absl::StatusOr<Batch> DecodeBatch(absl::string_view bytes) {
  records::LogEntry entry;
  if (!Parse(bytes, entry)) return Malformed("a log entry");
  Batch batch{.writer_id = entry.writer_id(),
              .sequence = entry.sequence(),
              .bulk = entry.bulk(),
              .resample = entry.resample()};
  Column<char> ids(entry.ids());
  Column<uint32_t> lengths(entry.id_lengths());
  Column<double> weights(entry.weights());
  Column<double> times(entry.times());
  for (const char byte : entry.kinds()) {
    const uint32_t bits = static_cast<uint8_t>(byte);
    const uint32_t kind = (bits & kLowKind) + bits / kHighKind * (kLowKind + 1);
    if (kind > Index(Update::Kind::kReportAction) || lengths.overrun())
      return Malformed("a log entry");
    Update& update = batch.updates.emplace_back();
    update.kind = static_cast<Update::Kind>(kind);
    update.source = std::string(Text(ids.Take(lengths.Next())));
    if (update.has_target()) update.target = std::string(Text(ids.Take(lengths.Next())));
    if ((bits & kHasWeight) != 0) update.weight = weights.Next();
    if ((bits & kHasTime) != 0) update.time = times.Next();
  }
  if (!ids.finished() || !lengths.finished() || !weights.finished() || !times.finished()) {
    return Malformed("a log entry");
  }
  for (const records::Details& details : entry.details()) {
    if (details.position() >= batch.updates.size()) return Malformed("a log entry");
    DIM_ASSIGN_OR_RETURN(Attributes attributes, DecodeAttributes(details));
    batch.updates[details.position()].details =
        SharedDetails({std::move(attributes),
                       details.replace(),
                       {details.topic_weights().begin(), details.topic_weights().end()}});
  }
  return batch;
}

std::string EncodeResampling(const Resampling& resampling) {
  records::Index record;
  EncodePools(resampling.specs, resampling.sizing, record);
  return record.SerializeAsString();
}

absl::StatusOr<Resampling> DecodeResampling(absl::string_view bytes) {
  records::Index record;
  const std::optional<Resampling> pools = Parse(bytes, record) ? DecodePools(record) : std::nullopt;
  if (!pools) return Malformed("the size of the pools");
  return *pools;
}

std::string EncodeDrawnPools(const DrawnPools& drawn) {
  records::Salts record;
  record.set_revision(drawn.revision);
  record.set_index(EncodeResampling(drawn.pools));
  return record.SerializeAsString();
}

absl::StatusOr<DrawnPools> DecodeDrawnPools(absl::string_view bytes) {
  records::Salts record;
  if (!Parse(bytes, record)) return Malformed("the salts of the pools");
  DIM_ASSIGN_OR_RETURN(Resampling pools, DecodeResampling(record.index()));
  return DrawnPools{record.revision(), std::move(pools)};
}

std::string EncodeNodePage(const GraphSnapshot& graph, size_t page) {
  records::NodePage record;
  for (size_t id = page * kPageLists; id < (page + 1) * kPageLists; ++id) {
    const NodeId node{static_cast<uint32_t>(id)};
    const absl::string_view name = NameIn(graph.names, node);
    record.add_name_lengths(static_cast<uint32_t>(name.size()));
    if (name.empty()) continue;
    record.mutable_names()->append(name.data(), name.size());
    EncodeGroups(graph.edges, node, record);
    if (graph.attributes.Has(node))
      EncodeAttributes(graph.attributes.Get(node), id % kPageLists, *record.add_attributes());
  }
  if (page < graph.times.sources.page_count())
    EncodeRows(graph.times, page, *record.mutable_times());
  if (page < graph.topic_weights.sources.page_count())
    EncodeRows(graph.topic_weights, page, *record.mutable_topic_weights());
  if (page < graph.starts.sources.page_count())
    EncodeRows(graph.starts, page, *record.mutable_starts());
  EncodeActions(graph, page, record);
  return record.names().empty() ? "" : record.SerializeAsString();
}

absl::Status DecodeNodePage(absl::string_view bytes, size_t page, Graph& graph) {
  records::NodePage record;
  if (!Parse(bytes, record) || record.name_lengths_size() != kPageLists) {
    return Malformed("a page of nodes");
  }
  Column<char> names(record.names());
  GroupColumns groups(record, graph.edges().given());
  auto id = static_cast<uint32_t>(page * kPageLists);
  for (const uint32_t length : record.name_lengths()) {
    const NodeId node{id++};
    if (length == 0) continue;
    const bool deleted = !groups.Next();
    DIM_RETURN_IF_ERROR(
        graph.RestoreNode(node, Text(names.Take(length)), deleted, groups.groups()));
  }
  const auto restore_time = [&](NodeId source, NodeId target, std::span<const double> time) {
    return graph.RestoreTime(source, target, time[0]);
  };
  DIM_RETURN_IF_ERROR(DecodeRows(record.times(), page, 1, restore_time));
  const auto restore_topics = [&](NodeId source, NodeId target, std::span<const double> row) {
    return graph.RestoreTopics(source, target, row);
  };
  DIM_RETURN_IF_ERROR(
      DecodeRows(record.topic_weights(), page, graph.edges().diffusion().topics, restore_topics));
  for (const records::Details& details : record.attributes()) {
    DIM_ASSIGN_OR_RETURN(const Attributes attributes, DecodeAttributes(details));
    const NodeId node{static_cast<uint32_t>(page * kPageLists + details.position() % kPageLists)};
    DIM_RETURN_IF_ERROR(graph.RestoreAttributes(node, attributes));
  }
  const auto restore_start = [&](NodeId source, NodeId target, std::span<const double> start) {
    return graph.RestoreStart(source, target, start[0]);
  };
  DIM_RETURN_IF_ERROR(DecodeRows(record.starts(), page, 1, restore_start));
  DIM_RETURN_IF_ERROR(DecodeActions(record, page, names, graph));
  return names.finished() && groups.finished() ? absl::OkStatus() : Malformed("a page of nodes");
}

std::string EncodeThetaPage(const InEdges& edges, size_t page) {
  if (edges.records().PageElements(page) == 0) return "";
  records::NodePage record;
  for (size_t id = page * kPageLists; id < (page + 1) * kPageLists; ++id)
    EncodeGroups(edges, NodeId{static_cast<uint32_t>(id)}, record);
  return record.SerializeAsString();
}

absl::Status DecodeThetaPage(absl::string_view bytes, size_t page, InEdgeEditor& edges) {
  records::NodePage record;
  if (!Parse(bytes, record)) return Malformed("a page of a theta's index");
  GroupColumns groups(record, true);
  for (size_t id = page * kPageLists; id < (page + 1) * kPageLists; ++id) {
    if (groups.Next())
      DIM_RETURN_IF_ERROR(edges.RestoreNode(NodeId{static_cast<uint32_t>(id)}, groups.groups()));
  }
  return groups.finished() ? absl::OkStatus() : Malformed("a page of a theta's index");
}

std::string EncodeSetPage(const Pool& pool, size_t page) {
  const PagedLists<NodeId>& sets = pool.sets();
  if (sets.PageElements(page) == 0) return "";
  records::SetPage record;
  record.mutable_members()->Resize(static_cast<int>(sets.PageElements(page)), 0);
  uint32_t* next = record.mutable_members()->mutable_data();
  for (size_t id = page * kPageLists; id < (page + 1) * kPageLists; ++id) {
    record.add_sizes(static_cast<uint32_t>(sets[id].size()));
    if (pool.is_sparse())
      record.add_origins(Index(pool.OriginOf(SetId{static_cast<uint32_t>(id)})));
    next = std::ranges::transform(sets[id], next, Index<NodeId>).out;
  }
  return record.SerializeAsString();
}

absl::Status DecodeSetPage(absl::string_view bytes, size_t page, StoredSets& stored) {
  records::SetPage record;
  if (!Parse(bytes, record) || record.sizes_size() != kPageLists ||
      (!record.origins().empty() && record.origins_size() != kPageLists) ||
      std::accumulate(record.sizes().begin(), record.sizes().end(), int64_t{0}) !=
          record.members_size()) {
    return Malformed("a page of RR sets");
  }
  PagedLists<NodeId>& sets = stored.sets;
  sets.Grow((page + 1) * kPageLists);
  if (!record.origins().empty()) stored.origins.Grow(sets.size());
  auto set = static_cast<uint32_t>(page * kPageLists);
  for (const uint32_t origin : record.origins()) stored.origins.Set(SetId{set++}, SetId{origin});
  const std::span<const uint32_t, kPageLists> sizes(record.sizes().data(), kPageLists);
  std::ranges::transform(record.members(), sets.Layout(page, sizes, false),
                         [](uint32_t id) { return NodeId{id}; });
  return absl::OkStatus();
}

std::string EncodeManifest(const Manifest& manifest) {
  records::Manifest record;
  record.set_number(manifest.number);
  record.set_revision(manifest.revision);
  record.set_nodes(manifest.nodes);
  record.set_edges(manifest.edges);
  record.set_in_bulk_load(manifest.in_bulk_load);
  record.set_id_bound(manifest.id_bound);
  EncodeCounters(manifest.counters, record);
  EncodeTable(manifest.node_pages, *record.mutable_node_pages());
  for (const auto& [id, entry] : manifest.writers.entries()) {
    records::Writer& writer = *record.add_writers();
    writer.set_id(id);
    writer.set_sequence(entry.sequence);
    writer.set_revision(entry.revision);
  }
  if (manifest.recipe) EncodeIndex(*manifest.recipe, manifest.set_pages, *record.mutable_index());
  for (const StoredThetaIndex& theta_index : manifest.theta_indexes) {
    records::World& entry = *record.add_worlds();
    EncodeIndex(theta_index.recipe, theta_index.set_pages, *entry.mutable_index());
    EncodeTable(theta_index.node_pages, *entry.mutable_node_pages());
  }
  if (!manifest.theta_indexes.empty()) {
    EncodeSeeds(manifest.robust.best, *record.add_robust_seeds());
    for (const std::vector<NodeId>& seeds : manifest.robust.mix)
      EncodeSeeds(seeds, *record.add_robust_seeds());
  }
  return record.SerializeAsString();
}

absl::StatusOr<Manifest> DecodeManifest(absl::string_view bytes) {
  records::Manifest record;
  if (!Parse(bytes, record) || HasTooManyPages(record.node_pages()) || record.id_bound() >= kHole ||
      !(std::abs(record.time()) <= kMaxTime) || !(std::abs(record.action_time()) <= kMaxTime) ||
      (record.has_adoption_rate() &&
       !(record.adoption_rate() >= 1e-30 && record.adoption_rate() <= 1))) {
    return Malformed("the manifest");
  }
  Manifest manifest{.number = record.number(),
                    .revision = record.revision(),
                    .nodes = record.nodes(),
                    .edges = record.edges(),
                    .in_bulk_load = record.in_bulk_load(),
                    .id_bound = record.id_bound(),
                    .counters = DecodeCounters(record),
                    .node_pages = DecodeTable(record.node_pages())};
  for (const records::Writer& writer : record.writers()) {
    manifest.writers.Record(writer.id(), writer.sequence(), writer.revision());
  }
  std::array<PageTable, 2> set_pages;
  manifest.recipe = DecodeIndex(record.index(), set_pages);
  // Another sampler's sets are drawn again from the same recipe, so that shards still agree on it,
  // at whatever revisions they were upgraded.
  if (manifest.recipe && record.index().has_sets() &&
      record.index().sampler_version() == kSamplerVersion) {
    manifest.set_pages = std::move(set_pages);
    DecodeThetaIndexes(record, manifest);
  }
  return manifest;
}

}  // namespace dim

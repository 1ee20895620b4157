#include "server/cluster/wire.h"

#include <algorithm>
#include <utility>

#include "dim/cluster/v1/cluster.pb.h"
#include "proto/shared/status.h"
#include "server/cluster/running_hash.h"
#include "storage/codec.h"

namespace dim {
namespace {

using Wire = cluster::v1::Change;

template <class Message>
void SetRefusal(const absl::Status& refusal, Message& message) {
  if (refusal.ok()) return;
  message.mutable_refusal()->set_code(static_cast<uint32_t>(refusal.code()));
  message.mutable_refusal()->set_message(std::string(refusal.message()));
}

template <class Message>
absl::Status RefusalOf(const Message& message) {
  return {static_cast<absl::StatusCode>(message.refusal().code()), message.refusal().message()};
}

template <class Message>
std::optional<uint64_t> BornOf(const Message& message) {
  return message.has_born() ? std::optional(message.born()) : std::nullopt;
}

void Encode(const Change::Create& create, Wire& wire) {
  wire.mutable_create()->set_graph(EncodeGraph({.settings = create.settings}));
  wire.mutable_create()->set_max_graphs(create.max_graphs);
  SetRefusal(create.refusal, *wire.mutable_create());
}

void Encode(Change::Drop /*drop*/, Wire& wire) { wire.mutable_drop(); }

void Encode(const Change::Batches& batches, Wire& wire) {
  wire.mutable_batches()->set_max_id_bytes(batches.max_id_bytes);
  for (const Change::Part& part : batches.parts) {
    Wire::Part& entry = *wire.mutable_batches()->add_parts();
    entry.set_log_entry(EncodeBatch(part.batch));
    SetRefusal(part.refusal, entry);
    entry.set_follows(part.follows);
    if (part.born) entry.set_born(*part.born);
  }
}

void Encode(const Change::Swap& change, Wire& wire) {
  Wire::Document& swap = *wire.mutable_document();
  swap.set_kind(Index(change.swap.kind));
  swap.set_name(change.swap.name);
  swap.set_before(change.swap.before);
  swap.set_after(change.swap.after);
  swap.set_purges(change.purges);
}

void Encode(Change::BeginPurge /*begin*/, Wire& wire) { wire.mutable_begin_purge(); }

void Encode(const Change::Resample& resample, Wire& wire) {
  wire.mutable_resample()->set_index(EncodeResampling(resample.resampling));
  wire.mutable_resample()->set_basis(resample.basis);
}

void Encode(const Change::Pin& pin, Wire& wire) {
  wire.mutable_pin()->mutable_members()->Add(pin.members.begin(), pin.members.end());
}

void Encode(Change::RestartHash /*restart*/, Wire& wire) {
  wire.mutable_pin()->set_restarts_hash(true);
}

absl::StatusOr<decltype(Change::what)> DecodeWhat(const Wire& wire) {
  switch (wire.what_case()) {
    case Wire::kCreate: {
      DIM_ASSIGN_OR_RETURN(const GraphRecord record, DecodeGraph(wire.create().graph()));
      return Change::Create{record.settings, wire.create().max_graphs(), RefusalOf(wire.create())};
    }
    case Wire::kDrop:
      return Change::Drop();
    case Wire::kBatches: {
      Change::Batches batches{.max_id_bytes = wire.batches().max_id_bytes()};
      for (const Wire::Part& part : wire.batches().parts()) {
        DIM_ASSIGN_OR_RETURN(Batch batch, DecodeBatch(part.log_entry()));
        batches.parts.push_back({std::move(batch), RefusalOf(part), part.follows(), BornOf(part)});
      }
      return batches;
    }
    case Wire::kDocument: {
      const Wire::Document& swap = wire.document();
      if (swap.kind() > Index(DocumentKind::kSurvey)) break;
      return Change::Swap{
          {static_cast<DocumentKind>(swap.kind()), swap.name(), swap.before(), swap.after()},
          swap.purges()};
    }
    case Wire::kBeginPurge:
      return Change::BeginPurge();
    case Wire::kResample: {
      DIM_ASSIGN_OR_RETURN(const Resampling step, DecodeResampling(wire.resample().index()));
      return Change::Resample{step, wire.resample().basis()};
    }
    case Wire::kPin:
      if (wire.pin().restarts_hash()) return Change::RestartHash();
      return Change::Pin{{wire.pin().members().begin(), wire.pin().members().end()}};
    case Wire::WHAT_NOT_SET:
      break;
  }
  return absl::DataLossError("a change is of no known kind");
}

bool ConcernsActions(const Change& change) {
  if (const auto* create = std::get_if<Change::Create>(&change.what)) {
    const Diffusion& diffusion = create->settings.diffusion;
    return diffusion.weighting == Weighting::kLearned || diffusion.learning != Learning();
  }
  const auto* batches = std::get_if<Change::Batches>(&change.what);
  return batches != nullptr && std::ranges::any_of(batches->parts, [](const Change::Part& part) {
           return std::ranges::any_of(part.batch.updates, &Update::is_action);
         });
}

uint32_t LeastVersion(const Change& change) {
  if (ConcernsActions(change)) return 5;
  const auto* resample = std::get_if<Change::Resample>(&change.what);
  if (resample != nullptr && !resample->resampling.specs[kSelection].sentinels.empty()) return 4;
  const auto* create = std::get_if<Change::Create>(&change.what);
  if (create != nullptr && create->settings.max_lag > 0) return 3;
  const auto* batches = std::get_if<Change::Batches>(&change.what);
  const auto resamples = [](const Change::Part& part) { return part.batch.resample; };
  return batches != nullptr && std::ranges::any_of(batches->parts, resamples) ? 2 : 1;
}

}  // namespace

std::string EncodeChange(const Change& change) {
  Wire wire;
  wire.set_version(LeastVersion(change));
  wire.set_graph(change.graph);
  if (change.born) wire.set_born(*change.born);
  std::visit([&](const auto& what) { Encode(what, wire); }, change.what);
  return wire.SerializeAsString();
}

absl::StatusOr<Change> DecodeChange(const std::string& bytes) {
  Wire wire;
  if (!wire.ParseFromString(bytes)) return absl::DataLossError("a change is malformed");
  if (wire.version() > kChangeVersion)
    return absl::FailedPreconditionError("a newer dimd wrote a change; upgrade this member");
  DIM_ASSIGN_OR_RETURN(auto what, DecodeWhat(wire));
  return Change{wire.graph(), BornOf(wire), std::move(what), HashOfBytes(bytes)};
}

}  // namespace dim

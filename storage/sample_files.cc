#include "storage/sample_files.h"

#include <utility>

#include "proto/shared/status.h"

namespace dim {
namespace {

using SetTables = std::array<PageTable, 2>;

std::array<PageFile, 2> SetFilesOf(Database& samples, uint64_t graph, uint64_t part) {
  return {PageFile(samples, KeyKind::kSelectionPage, graph, part),
          PageFile(samples, KeyKind::kEstimationPage, graph, part)};
}

// Has the file note the pages that an unfinished checkpoint left, for the next checkpoint to
// delete.
absl::Status FindUnreferenced(PageFile& file) {
  return file.Read({}, [](absl::string_view, size_t) { return absl::OkStatus(); });
}

absl::StatusOr<Pools> ReadSets(std::array<PageFile, 2>& files, const SetTables& tables,
                               const PoolSpecs& specs, const InEdges& edges, WorkerPool& workers) {
  std::array<absl::StatusOr<Pool>, 2> pools;
  const auto read = [&](size_t i) -> absl::StatusOr<Pool> {
    StoredSets sets;
    DIM_RETURN_IF_ERROR(files[i].Read(tables[i], [&](absl::string_view bytes, size_t page) {
      return DecodeSetPage(bytes, page, sets);
    }));
    return Pool::Restore(edges, specs[i], std::move(sets), workers);
  };
  workers.For(2, true, [&](size_t i, size_t) { pools[i] = read(i); });
  for (const absl::StatusOr<Pool>& pool : pools) {
    DIM_RETURN_IF_ERROR(pool.status());
    // A snapshot marks the point from which pages count as changed.
    pool->sets().Snapshot();
  }
  return Pools{*std::move(pools[0]), *std::move(pools[1])};
}

}  // namespace

SampleFiles::SampleFiles(Database& samples, uint64_t graph, uint32_t theta_indexes)
    : samples_(samples), sets_(SetFilesOf(samples, graph, 0)) {
  theta_indexes_.reserve(theta_indexes);
  for (uint64_t part = 1; part <= theta_indexes; ++part)
    theta_indexes_.push_back(
        {PageFile(samples, KeyKind::kThetaPage, graph, part), SetFilesOf(samples, graph, part)});
}

absl::Status SampleFiles::Read(const Manifest& manifest, EngineState& state, WorkerPool& workers) {
  if (!manifest.recipe || !manifest.set_pages ||
      manifest.theta_indexes.size() != theta_indexes_.size()) {
    absl::Status status;
    for (PageFile& file : sets_) status.Update(FindUnreferenced(file));
    for (ThetaIndexFiles& theta_index : theta_indexes_) {
      for (PageFile* file : {&theta_index.edges, &theta_index.sets[0], &theta_index.sets[1]})
        status.Update(FindUnreferenced(*file));
    }
    return status;
  }
  DIM_ASSIGN_OR_RETURN(Pools pools, ReadSets(sets_, *manifest.set_pages, manifest.recipe->specs,
                                             state.graph.edges(), workers));
  std::vector<ThetaIndexState<InEdgeEditor>> theta_indexes;
  for (size_t i = 0; i < theta_indexes_.size(); ++i) {
    const StoredThetaIndex& stored = manifest.theta_indexes[i];
    InEdgeEditor editor({.weighting = Weighting::kGiven});
    DIM_RETURN_IF_ERROR(
        theta_indexes_[i].edges.Read(stored.node_pages, [&](absl::string_view bytes, size_t page) {
          return DecodeThetaPage(bytes, page, editor);
        }));
    editor.edges().Snapshot();
    DIM_ASSIGN_OR_RETURN(Pools own, ReadSets(theta_indexes_[i].sets, stored.set_pages,
                                             stored.recipe.specs, editor.edges(), workers));
    theta_indexes.push_back({std::move(editor), stored.recipe, std::move(own)});
  }
  state.index = {*manifest.recipe, std::move(pools), std::move(theta_indexes), manifest.robust};
  Adopt(manifest, NextEpoch());
  return absl::OkStatus();
}

absl::Status SampleFiles::Write(const EngineSnapshot& snapshot, Manifest& manifest,
                                const Interrupt& interrupt) {
  if (!snapshot.pools) return absl::OkStatus();
  DIM_ASSIGN_OR_RETURN(const uint64_t session, samples_.Session());
  const auto write = [&](PageFile& file, const auto& lists, auto encode) {
    const auto changed = [&](size_t page, uint64_t epoch) {
      return lists.ChangedSince(page, epoch);
    };
    return file.Write({lists.page_count(), changed, encode}, manifest.number, session, interrupt);
  };
  const auto write_sets = [&](SetFiles& files, const Pools& pools, SetTables& tables) {
    for (size_t i = 0; i < pools.size(); ++i) {
      const auto encode = [&](size_t page) { return EncodeSetPage(pools[i], page); };
      DIM_ASSIGN_OR_RETURN(tables[i], write(files[i], pools[i].sets(), encode));
    }
    return absl::OkStatus();
  };
  SetTables tables;
  DIM_RETURN_IF_ERROR(write_sets(sets_, *snapshot.pools, tables));
  std::vector<StoredThetaIndex> theta_indexes(snapshot.theta_indexes.size());
  for (size_t i = 0; i < theta_indexes.size(); ++i) {
    const ThetaIndexState<InEdges>& theta_index = snapshot.theta_indexes[i];
    const auto encode = [&](size_t page) { return EncodeThetaPage(theta_index.edges, page); };
    theta_indexes[i].recipe = theta_index.recipe;
    DIM_ASSIGN_OR_RETURN(theta_indexes[i].node_pages,
                         write(theta_indexes_[i].edges, theta_index.edges.records(), encode));
    DIM_RETURN_IF_ERROR(
        write_sets(theta_indexes_[i].sets, theta_index.pools, theta_indexes[i].set_pages));
  }
  manifest.set_pages = std::move(tables);
  manifest.theta_indexes = std::move(theta_indexes);
  manifest.robust = snapshot.robust;
  return absl::OkStatus();
}

void SampleFiles::Adopt(const Manifest& manifest, uint64_t epoch) {
  const auto adopt = [&](SetFiles& files, const SetTables& tables) {
    for (size_t i = 0; i < files.size(); ++i) files[i].Adopt(tables[i], epoch).IgnoreError();
  };
  adopt(sets_, manifest.set_pages.value_or(SetTables()));
  const StoredThetaIndex none;
  for (size_t i = 0; i < theta_indexes_.size(); ++i) {
    const StoredThetaIndex& theta_index =
        i < manifest.theta_indexes.size() ? manifest.theta_indexes[i] : none;
    theta_indexes_[i].edges.Adopt(theta_index.node_pages, epoch).IgnoreError();
    adopt(theta_indexes_[i].sets, theta_index.set_pages);
  }
}

}  // namespace dim

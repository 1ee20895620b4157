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

// This finds what an unfinished checkpoint left, for the next one to delete.
absl::Status FindStrays(PageFile& file) {
  return file.Read({}, [](absl::string_view, size_t) { return absl::OkStatus(); });
}

absl::StatusOr<Pools> ReadSets(std::array<PageFile, 2>& files, const SetTables& tables,
                               const PoolSpecs& specs, const InEdges& edges, WorkerPool& workers) {
  std::array<absl::StatusOr<Pool>, 2> pools;
  const auto read = [&](size_t i) -> absl::StatusOr<Pool> {
    PagedLists<NodeId> sets;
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

SampleFiles::SampleFiles(Database& samples, uint64_t graph, uint32_t worlds)
    : samples_(samples), sets_(SetFilesOf(samples, graph, 0)) {
  worlds_.reserve(worlds);
  for (uint64_t part = 1; part <= worlds; ++part)
    worlds_.push_back(
        {PageFile(samples, KeyKind::kWorldPage, graph, part), SetFilesOf(samples, graph, part)});
}

absl::Status SampleFiles::Read(const Manifest& manifest, EngineState& state, WorkerPool& workers) {
  if (!manifest.recipe || !manifest.set_pages || manifest.worlds.size() != worlds_.size()) {
    absl::Status status;
    for (PageFile& file : sets_) status.Update(FindStrays(file));
    for (WorldFiles& world : worlds_) {
      for (PageFile* file : {&world.edges, &world.sets[0], &world.sets[1]})
        status.Update(FindStrays(*file));
    }
    return status;
  }
  DIM_ASSIGN_OR_RETURN(Pools pools, ReadSets(sets_, *manifest.set_pages, manifest.recipe->specs,
                                             state.graph.edges(), workers));
  std::vector<WorldState<InEdgeEditor>> worlds;
  for (size_t i = 0; i < worlds_.size(); ++i) {
    const StoredWorld& stored = manifest.worlds[i];
    InEdgeEditor editor({.weighting = Weighting::kGiven});
    DIM_RETURN_IF_ERROR(
        worlds_[i].edges.Read(stored.node_pages, [&](absl::string_view bytes, size_t page) {
          return DecodeWorldPage(bytes, page, editor);
        }));
    editor.edges().Snapshot();
    DIM_ASSIGN_OR_RETURN(Pools own, ReadSets(worlds_[i].sets, stored.set_pages, stored.recipe.specs,
                                             editor.edges(), workers));
    worlds.push_back({std::move(editor), stored.recipe, std::move(own)});
  }
  state.pools = std::move(pools);
  state.worlds = std::move(worlds);
  state.robust = manifest.robust;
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
      const auto encode = [&](size_t page) { return EncodeSetPage(pools[i].sets(), page); };
      DIM_ASSIGN_OR_RETURN(tables[i], write(files[i], pools[i].sets(), encode));
    }
    return absl::OkStatus();
  };
  SetTables tables;
  DIM_RETURN_IF_ERROR(write_sets(sets_, *snapshot.pools, tables));
  std::vector<StoredWorld> worlds(snapshot.worlds.size());
  for (size_t i = 0; i < worlds.size(); ++i) {
    const WorldState<InEdges>& world = snapshot.worlds[i];
    const auto encode = [&](size_t page) { return EncodeWorldPage(world.edges, page); };
    worlds[i].recipe = world.recipe;
    DIM_ASSIGN_OR_RETURN(worlds[i].node_pages,
                         write(worlds_[i].edges, world.edges.records(), encode));
    DIM_RETURN_IF_ERROR(write_sets(worlds_[i].sets, world.pools, worlds[i].set_pages));
  }
  manifest.set_pages = std::move(tables);
  manifest.worlds = std::move(worlds);
  manifest.robust = snapshot.robust;
  return absl::OkStatus();
}

void SampleFiles::Adopt(const Manifest& manifest, uint64_t epoch) {
  const auto adopt = [&](SetFiles& files, const SetTables& tables) {
    for (size_t i = 0; i < files.size(); ++i) files[i].Adopt(tables[i], epoch).IgnoreError();
  };
  adopt(sets_, manifest.set_pages.value_or(SetTables()));
  const StoredWorld none;
  for (size_t i = 0; i < worlds_.size(); ++i) {
    const StoredWorld& world = i < manifest.worlds.size() ? manifest.worlds[i] : none;
    worlds_[i].edges.Adopt(world.node_pages, epoch).IgnoreError();
    adopt(worlds_[i].sets, world.set_pages);
  }
}

}  // namespace dim

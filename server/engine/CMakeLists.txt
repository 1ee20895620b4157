# One graph and its index in memory.
dim_library(dim_index
  SOURCES answers.cc engine.cc feedback.cc feedback_guard.cc graph_index.cc indexer.cc
          shard_indexer.cc sizer.cc warnings.cc worlds.cc
  DEPS dim_coverage)

# Durable graphs.
dim_library(dim_engine
  SOURCES catalog.cc catalog_changes.cc checkpointer.cc digest.cc live_graph.cc write.cc
          write_queue.cc writer.cc writer_changes.cc
  DEPS dim_index dim_storage OpenSSL::Crypto)

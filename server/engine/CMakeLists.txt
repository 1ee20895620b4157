# One graph and its index in memory.
dim_library(dim_index SOURCES answers.cc engine.cc indexer.cc sizer.cc worlds.cc DEPS dim_coverage)

# Durable graphs.
dim_library(dim_engine
  SOURCES catalog.cc checkpointer.cc live_graph.cc write_queue.cc writer.cc
  DEPS dim_index dim_storage)

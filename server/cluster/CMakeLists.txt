dim_library(dim_cluster
  SOURCES batcher.cc cluster.cc coordinator.cc frames.cc joining.cc nats.cc ordered_log.cc panel.cc
          peers.cc roster.cc shard_counter.cc stream_reader.cc tally.cc wire.cc
  DEPS dim_engine dim_cluster_proto PkgConfig::nats)

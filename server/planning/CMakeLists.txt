dim_library(dim_planning
  SOURCES nodes.cc simulation/baselines.cc simulation/forward_graph.cc simulation/outcomes.cc
          simulation/questions.cc
  DEPS dim_engine)

dim_library(dim_planning
  SOURCES nodes.cc probing/cascade_sample.cc probing/findings.cc probing/parameters.cc
          probing/prober.cc probing/record.cc probing/survey.cc
          robust/extremes.cc robust/worst_case.cc rounds/plans.cc
          simulation/baselines.cc simulation/forward_estimate.cc simulation/forward_graph.cc
          simulation/outcomes.cc simulation/questions.cc targeting/cheapen.cc targeting/chooser.cc
          targeting/lookup.cc targeting/objective.cc targeting/people.cc targeting/refine.cc
          targeting/seeds.cc targeting/spelling.cc targeting/tag_filter.cc targeting/topics.cc
  DEPS dim_engine)

dim_test(statistics_test
  SOURCES draw_rates_test.cc exact_cases_test.cc exact_chances.cc exact_questions.cc small_graph.cc
          star_draws.cc star_spread_test.cc
  DEPS dim_test_support dim_planning)

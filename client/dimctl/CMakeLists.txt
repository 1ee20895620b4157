add_executable(dimctl
  commands.cc csv.cc export.cc json.cc layout.cc load.cc main.cc matches.cc probe.cc progress.cc
  question_files.cc replay.cc report/charts.cc report/command.cc report/page.cc robust.cc
  rounds.cc survey.cc tables.cc terminal.cc uploader.cc user_file.cc warnings.cc words.cc)
target_link_libraries(dimctl PRIVATE dim_client dim_files dim_options CLI11::CLI11)
# It only parses the command line, and CLI11 is slow to optimise.
set_source_files_properties(main.cc PROPERTIES COMPILE_OPTIONS -O0)

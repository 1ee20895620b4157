cmake_minimum_required(VERSION 3.25)
project(seeds LANGUAGES CXX)

find_package(dimd 0.1 CONFIG REQUIRED)
add_executable(seeds seeds.cc)
target_link_libraries(seeds PRIVATE dimd::client)

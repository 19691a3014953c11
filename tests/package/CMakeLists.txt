cmake_minimum_required(VERSION 3.22)
project(app LANGUAGES CXX)

find_package(synaptile 0.1 REQUIRED)
add_executable(app main.cpp)
target_link_libraries(app PRIVATE synaptile::synaptile)

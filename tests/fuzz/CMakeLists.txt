add_library(fuzz_targets OBJECT event_targets.cpp file_targets.cpp machine_targets.cpp netlists.cpp server_target.cpp
                                study_targets.cpp targets.cpp)
target_link_libraries(fuzz_targets PUBLIC synaptile::tools synaptile_tools_schema test_support Boost::headers)
target_include_directories(fuzz_targets SYSTEM PRIVATE ${HDF5_INCLUDE_DIR})

add_executable(fuzz_tests replay_test.cpp)
target_link_libraries(fuzz_tests PRIVATE fuzz_targets)
gtest_discover_tests(fuzz_tests DISCOVERY_MODE PRE_TEST)

# Only tests/fuzz/run builds it, as it needs Clang's libFuzzer.
add_executable(fuzz EXCLUDE_FROM_ALL main.cpp mutator.cpp)
target_link_libraries(fuzz PRIVATE fuzz_targets)
target_link_options(fuzz PRIVATE -fsanitize=fuzzer)

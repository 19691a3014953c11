# Instruments the whole build for tests/sanitize and tests/fuzz/run.
if(NOT CMAKE_CXX_COMPILER_ID MATCHES Clang)
  message(FATAL_ERROR "SYNAPTILE_SANITIZE needs Clang: configure with -DCMAKE_CXX_COMPILER=clang++")
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O1 -DNDEBUG -gline-tables-only -fno-omit-frame-pointer")
if(SYNAPTILE_SANITIZE MATCHES "^(address|fuzz)$")
  # The library's assertions catch an index that is past a vector's size but within its capacity.
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  # AddressSanitizer finds what object-size would, and most of what vptr would. Both slow the build.
  add_compile_options(-fsanitize=address,undefined -fno-sanitize=object-size,vptr)
  add_link_options(-fsanitize=address,undefined)
  # These double the time of compiling. Outside the engine, AddressSanitizer catches what follows from them.
  set(unchecked_outside_engine -fno-sanitize=null,alignment,pointer-overflow,function)
elseif(SYNAPTILE_SANITIZE STREQUAL thread)
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
else()
  message(FATAL_ERROR "SYNAPTILE_SANITIZE is address, thread or fuzz, not ${SYNAPTILE_SANITIZE}")
endif()

# The fuzzers have a build of their own, because threads contend for the counters that trace the code.
if(SYNAPTILE_SANITIZE STREQUAL fuzz)
  # The vector kernels are hot and have few branches: tracing them only slows the fuzzers down.
  file(CONFIGURE OUTPUT untraced.txt CONTENT "src:*kernels.cpp\n")
  add_compile_options(-fsanitize=fuzzer-no-link -fsanitize-coverage-ignorelist=${PROJECT_BINARY_DIR}/untraced.txt)
endif()

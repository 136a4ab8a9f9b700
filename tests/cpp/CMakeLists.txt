# SPDX-License-Identifier: GPL-3.0-or-later
find_package(GTest REQUIRED)

file(GLOB test_sources CONFIGURE_DEPENDS *.cc)
add_executable(trc_tests ${test_sources})
target_link_libraries(trc_tests PRIVATE trc_dsp GTest::gtest_main)
target_compile_options(trc_tests PRIVATE -O1)
add_test(NAME dsp COMMAND trc_tests)

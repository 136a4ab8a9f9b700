# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(
    gr-trc
    VERSION 1.1.0
    DESCRIPTION "GNU Radio receivers for railway track circuits and cab signals"
    LANGUAGES CXX C)

option(TRC_BUILD_TESTS "Build the C++ tests" OFF)
option(TRC_BUILD_PYTHON "Build the Python package and the trc command" ON)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# GNU Radio comes first: it names the Python that can import it, and pybind11 must use that one.
set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's own Boost test support")
set(wheel_python ${Python_EXECUTABLE})
find_package(Gnuradio 3.10 COMPONENTS fft)
if(NOT Gnuradio_FOUND)
    message(
        FATAL_ERROR
            "gr-trc is built against GNU Radio 3.10, whose development files are missing and "
            "cannot come from pip. On Debian, in a clone of gr-trc:\n"
            "  sudo apt-get install $(cat scripts/packages/build.apt)")
endif()
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW3F REQUIRED IMPORTED_TARGET fftw3f)
include(GNUInstallDirs)

# For /usr, GNU Radio chooses a folder that Debian's Python does not search.
if(CMAKE_INSTALL_PREFIX STREQUAL /usr AND EXISTS /etc/debian_version)
    set(GR_PYTHON_DIR lib/python3/dist-packages CACHE PATH "Where Python packages go")
    set(GR_PYTHON_DIR $CACHE{GR_PYTHON_DIR})
endif()

add_subdirectory(lib)
if(TRC_BUILD_PYTHON)
    add_subdirectory(python)
endif()
if(TRC_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests/cpp)
endif()
if(NOT SKBUILD)
    include(cmake/package.cmake)
endif()

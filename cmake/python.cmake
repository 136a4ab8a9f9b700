# SPDX-License-Identifier: GPL-3.0-or-later
# Finds pybind11, and says early when the extension could not be loaded beside GNU Radio's own.

set(python_version ${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR})
if(SKBUILD)
    execute_process(
        COMMAND ${wheel_python} -c "import sys; print(*sys.version_info[:2], sep='.', end='')"
        OUTPUT_VARIABLE wheel_python_version)
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c "import sys; print(*sys.version_info[:2], sep='.', end='')"
        OUTPUT_VARIABLE python_version)
    if(NOT wheel_python_version STREQUAL python_version)
        message(
            FATAL_ERROR
                "${wheel_python} is Python ${wheel_python_version}, and cannot import GNU Radio, "
                "which was built for Python ${python_version}. Install gr-trc with the pip of:\n"
                "  ${PYTHON_EXECUTABLE} -m venv --system-site-packages FOLDER")
    endif()
endif()

find_package(pybind11 2.10 REQUIRED CONFIG)
execute_process(
    COMMAND gnuradio-config-info --pybind
    OUTPUT_VARIABLE gnuradio_pybind11
    OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(gnuradio_pybind11 AND NOT gnuradio_pybind11 VERSION_EQUAL pybind11_VERSION)
    message(
        WARNING "GNU Radio was built with pybind11 ${gnuradio_pybind11}, and ${pybind11_DIR} has "
                "${pybind11_VERSION}. If gr-trc does not import, set pybind11_DIR to GNU Radio's.")
endif()

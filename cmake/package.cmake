# SPDX-License-Identifier: GPL-3.0-or-later
# What other programs and package managers need: find_package(gnuradio-trc), and a Debian package.

include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-trc)
write_basic_package_version_file(gnuradio-trcConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT gnuradio-trc NAMESPACE gnuradio:: FILE gnuradio-trcTargets.cmake
        DESTINATION ${config_dir})
install(FILES cmake/gnuradio-trcConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-trcConfigVersion.cmake
        DESTINATION ${config_dir})

install(FILES README.md CITATION.cff TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC)
add_custom_target(uninstall ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake)

# A build for any other prefix would put the Python packages where Debian does not look.
if(NOT TRC_BUILD_PYTHON OR NOT GR_PYTHON_DIR MATCHES "^lib/python[0-9.]+/dist-packages$")
    return()
endif()

set(gnuradio_series ${Gnuradio_VERSION_MAJOR}.${Gnuradio_VERSION_MINOR})
math(EXPR next_gnuradio "${Gnuradio_VERSION_PATCH} + 1")
math(EXPR next_python "${PYTHON_VERSION_MINOR} + 1")
set(depends
    "gnuradio (>= ${gnuradio_series}.${Gnuradio_VERSION_PATCH})"
    "gnuradio (<< ${gnuradio_series}.${next_gnuradio})"
    "python3 (>= 3.${PYTHON_VERSION_MINOR})"
    "python3 (<< 3.${next_python})"
    gir1.2-gtk-3.0 # GRC needs it, and the gnuradio package does not ask for it.
    python3-click
    python3-dateutil
    python3-h5py
    python3-jinja2
    python3-matplotlib
    python3-numpy
    python3-rich
    python3-scipy
    python3-soapysdr
    python3-soundfile
    python3-threadpoolctl
    python3-yaml
    python3-zmq)
list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "gr-trc contributors" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION
    "Blocks, flowgraphs and the trc command for tonal track circuits, ALSN and
CDMA cab signals. A measuring tool, not certified safety equipment.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "alsa-utils, python3-av")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS gnuradio-dev)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/*)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)

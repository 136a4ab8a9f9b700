# SPDX-License-Identifier: GPL-3.0-or-later
# Debian's cross compiler for 64-bit ARM. scripts/check-ports unpacks the libraries in $ARM_ROOT.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)

set(arm_libraries $ENV{ARM_ROOT}/usr/lib/aarch64-linux-gnu)
set(CMAKE_EXE_LINKER_FLAGS_INIT
    "-L${arm_libraries} -Wl,-rpath-link,${arm_libraries}:$ENV{ARM_ROOT}/lib/aarch64-linux-gnu")
set(CMAKE_LIBRARY_PATH ${arm_libraries})
set(ENV{PKG_CONFIG_LIBDIR} ${arm_libraries}/pkgconfig)
set(CMAKE_MODULE_PATH ${CMAKE_CURRENT_LIST_DIR})

# SPDX-License-Identifier: GPL-3.0-or-later
# Removes what the last `cmake --install` of this build wrote. Run in the build folder.

if(NOT EXISTS install_manifest.txt)
    message(FATAL_ERROR "This build has not been installed.")
endif()
file(STRINGS install_manifest.txt files ENCODING UTF-8)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")
file(REMOVE ${files})

# The folders that are ours alone go too: Python would import one that holds only byte code.
set(landmarks
    gnuradio/trc/__init__.py trc_doctor/__init__.py gnuradio/trc/api.h
    cmake/gnuradio-trc/gnuradio-trcConfig.cmake doc/gr-trc/README.md)
list(JOIN landmarks "|" pattern)
list(FILTER files INCLUDE REGEX "/(${pattern})$")
list(TRANSFORM files REPLACE "/[^/]+$" "")
if(files)
    file(REMOVE_RECURSE ${files})
endif()

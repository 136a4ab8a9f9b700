// SPDX-License-Identifier: GPL-3.0-or-later

// Preloaded, this wipes every C++ object that is deleted, so that a later use fails every time.

#include <malloc.h>
#include <string.h>

void operator delete(void* memory) noexcept
{
    if (memory)
        explicit_bzero(memory, malloc_usable_size(memory));
    free(memory);
}

void operator delete(void* memory, size_t) noexcept
{
    operator delete(memory);
}

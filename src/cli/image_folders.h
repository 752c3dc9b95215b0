/* The subfolders that keep the outputs of several images apart. */
#pragma once

#include "base/err.h"

#include <stddef.h>

struct image_folder {
    char name[160];
};

/* Names folders[position] after the image at `path`: safe, and unlike the earlier ones in any letter case. */
void image_folder_choose(struct image_folder *folders, size_t position, const char *path);

/* Fixtures that give a test an empty working folder. Criterion runs each test in a process of its own. */
#pragma once

#include <stddef.h>

void scratch_folder_enter(void);
void scratch_folder_leave(void);

void scratch_folder_write(const char *name, const void *data, size_t size);
/* The entries in the working folder, hidden ones too. */
size_t scratch_folder_count(void);

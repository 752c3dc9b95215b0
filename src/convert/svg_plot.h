/* Draws a plot as a self-contained SVG document, of under 1 MB whatever the data. */
#pragma once

#include "convert/plot_data.h"

/* Untrusted text. */
struct svg_titles {
    const char *card, *file;
    const char *zone; /* "", "Z" or "+02:00" */
};

/* Appends the document. The caller checks `out->failed`. */
void svg_plot(struct buffer *out, const struct plot_data *data, const struct svg_titles *titles);

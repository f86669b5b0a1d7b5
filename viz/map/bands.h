/* Draws a map's filled contours. */
#pragma once

#include "viz/map/page.h"

/* Draws the bands, the limit's line and the legend. */
void dw_bands_draw(const dw_page *page);

/* Marks the highest value, if there are bands. That is often at a source, so call it last. */
void dw_bands_mark_highest(const dw_page *page);

/* Adds the line and the mark to the key, from (x, y). */
void dw_bands_draw_key(const dw_page *page, double x, double y);

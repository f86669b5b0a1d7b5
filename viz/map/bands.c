/* Fills each level's rings over those of the level before. */
#include "viz/map/bands.h"

#include <math.h>

#include "solver/base/memory.h"
#include "viz/map/quantity.h"

enum { BELOW_ALL = 0xfbfbf8, BOX_HEIGHT = 34, CROSS = 7 };

/* Returns the colour of what is above `levels` of the levels. Diverging ones are white round zero.
 */
static uint32_t colour_of(const dw_page *page, size_t levels)
{
    if (page->map->scale.diverging) {
        const double each_band = 0.09;
        double bands_above_zero = (double)levels;
        for (size_t i = 0; i < page->map->contour_count; i++)
            bands_above_zero -= page->map->contours[i].level < 0;
        return dw_page_colour_at(page, fmin(0.5 + each_band * bands_above_zero, 1));
    }
    if (levels == 0)
        return BELOW_ALL;
    const double palest = 0.08, darkest = 0.85;
    const double bands = fmax((double)page->map->contour_count - 1, 4);
    return dw_page_colour_at(page, palest + (darkest - palest) * (double)(levels - 1) / bands);
}

static void trace_rings(const dw_page *page, const dw_vtk_lines *lines)
{
    for (const dw_vtk_vertex *at = lines->items; at < DW_END(lines); at++)
        (at->starts_line ? cairo_move_to : cairo_line_to)(page->cr, dw_page_x(page, at->x),
                                                          dw_page_y(page, at->y));
}

static void stroke_limit(cairo_t *cr)
{
    dw_page_use_colour(cr, PAPER, 0.9);
    cairo_set_line_width(cr, 4);
    cairo_stroke_preserve(cr);
    dw_page_use_colour(cr, LIMIT_INK, 1);
    cairo_set_line_width(cr, 2);
    cairo_stroke(cr);
    cairo_set_line_width(cr, 1);
}

static void draw_cross(cairo_t *cr, double x, double y)
{
    for (int side = -1; side <= 1; side += 2) {
        cairo_move_to(cr, x - CROSS, y - side * CROSS);
        cairo_line_to(cr, x + CROSS, y + side * CROSS);
    }
    stroke_limit(cr);
}

/* Each level is written at the foot of its band. */
static void draw_legend(const dw_page *page)
{
    cairo_t *cr = page->cr;
    const size_t count = page->map->contour_count;
    const double x = LEFT + page->across + 20;
    const double top = TOP + 24; /* beside a narrow map, the subtitle passes above the units */
    const double height = fmin(BOX_HEIGHT, (TOP + page->legend_up - top) / ((double)count + 1));
    if (count == 0)
        return;
    dw_page_use_colour(cr, INK, 1);
    dw_page_write(cr, x, top - 14, 0, page->map->units);
    for (size_t box = 0; box <= count; box++) {
        cairo_rectangle(cr, x, top + (double)(count - box) * height, BAR_WIDTH, height);
        dw_page_use_colour(cr, colour_of(page, box), 1);
        cairo_fill_preserve(cr);
        dw_page_use_colour(cr, FAINT_INK, 1);
        cairo_stroke(cr);
    }
    for (size_t band = 0; band < count; band++) {
        const dw_map_contour *contour = &page->map->contours[band];
        const double y = top + (double)(count - band) * height;
        dw_page_use_colour(cr, contour->is_limit ? LIMIT_INK : INK, 1);
        dw_page_write(cr, x + BAR_WIDTH + 8, y + 4.5, 0,
                      dw_quantity_format(contour->level, 6).text);
        cairo_move_to(cr, x, y);
        cairo_rel_line_to(cr, BAR_WIDTH + TICK, 0);
        contour->is_limit ? stroke_limit(cr) : cairo_stroke(cr);
    }
}

static const dw_map_contour *limit_of(const dw_page *page)
{
    for (size_t band = 0; band < page->map->contour_count; band++)
        if (page->map->contours[band].is_limit)
            return &page->map->contours[band];
    return NULL;
}

void dw_bands_draw(const dw_page *page)
{
    cairo_t *cr = page->cr;
    const dw_map_render_input *map = page->map;
    cairo_rectangle(cr, LEFT, TOP, page->across, page->up);
    dw_page_use_colour(cr, colour_of(page, 0), 1);
    cairo_fill(cr);
    dw_page_clip(page);
    cairo_set_fill_rule(cr, CAIRO_FILL_RULE_EVEN_ODD);
    for (size_t band = 0; band < map->contour_count; band++) {
        trace_rings(page, &map->contours[band].lines);
        dw_page_use_colour(cr, colour_of(page, band + 1), 1);
        cairo_fill_preserve(cr);
        dw_page_use_colour(cr, INK, 0.2);
        cairo_stroke(cr);
    }
    cairo_set_fill_rule(cr, CAIRO_FILL_RULE_WINDING);
    if (limit_of(page)) {
        trace_rings(page, &limit_of(page)->lines);
        stroke_limit(cr);
    }
    cairo_reset_clip(cr);
    draw_legend(page);
}

void dw_bands_mark_highest(const dw_page *page)
{
    const dw_map_render_input *map = page->map;
    if (map->highest.value > 0 && map->contour_count > 0)
        draw_cross(page->cr, dw_page_x(page, map->highest.x_m), dw_page_y(page, map->highest.y_m));
}

void dw_bands_draw_key(const dw_page *page, double x, double y)
{
    cairo_t *cr = page->cr;
    const double text_y = y + 4.5, highest = page->map->highest.value;
    if (limit_of(page)) {
        cairo_move_to(cr, x - 6, y);
        cairo_rel_line_to(cr, 20, 0);
        stroke_limit(cr);
        dw_page_use_colour(cr, INK, 1);
        x = dw_page_write(cr, x + 21, text_y, 0, "limit") + 34;
    }
    if (isnan(highest))
        return;
    if (highest > 0 && page->map->contour_count > 0)
        draw_cross(cr, x, y);
    DW_AUTO_FREE char *words =
        dw_format("highest, %s %s", dw_quantity_format(highest, 3).text, page->map->units);
    dw_page_use_colour(cr, INK, 1);
    dw_page_write(cr, x + 14, text_y, 0, words);
}

/* Draws a map's titles, field, axes, legend, marks and key, and encodes the image. */
#include "viz/map/map_render.h"

#include <math.h>
#include <stdio.h>

#include <cairo-svg.h>
#include <endian.h>
#include <png.h>

#include "solver/base/memory.h"
#include "solver/base/units.h"
#include "viz/map/bands.h"

/* More names than this would hide the map. */
enum { MAX_NAMES = 16 };

static double points_per_m(double east_m, double north_m)
{
    return fmin(MAX_ACROSS / east_m, MAX_UP / north_m);
}

int dw_map_render_pixels(int width, double east_m, double north_m)
{
    return (int)ceil(fmax(east_m, north_m) * points_per_m(east_m, north_m) * width / PAGE_WIDTH);
}

static void draw_field(const dw_page *canvas)
{
    const dw_pixels *field = &canvas->map->field;
    cairo_surface_t *image =
        cairo_image_surface_create(CAIRO_FORMAT_RGB24, field->columns, field->rows);
    uint32_t *pixels = (uint32_t *)cairo_image_surface_get_data(image);
    for (size_t i = 0; pixels && i < field->count; i++) {
        const float value = field->values[i];
        if (i > 0 && value == field->values[i - 1])
            pixels[i] = pixels[i - 1];
        else
            pixels[i] =
                isnan(value)
                    ? OUTSIDE
                    : dw_page_colour_at(canvas, dw_palette_fraction(&canvas->map->scale, value));
    }
    cairo_surface_mark_dirty(image);

    cairo_save(canvas->cr);
    cairo_translate(canvas->cr, LEFT, TOP + canvas->up);
    cairo_scale(canvas->cr, canvas->across / field->columns, -canvas->up / field->rows);
    cairo_set_source_surface(canvas->cr, image, 0, 0);
    cairo_pattern_set_filter(cairo_get_source(canvas->cr), CAIRO_FILTER_NEAREST);
    cairo_paint(canvas->cr);
    cairo_restore(canvas->cr);
    cairo_surface_destroy(image);
}

static double unit_m(const dw_page *canvas)
{
    return fmax(canvas->map->field.size_m[0], canvas->map->field.size_m[1]) >= 5000 ? 1000 : 1;
}

static void draw_axes(const dw_page *canvas)
{
    cairo_t *cr = canvas->cr;
    const dw_pixels *field = &canvas->map->field;
    const double unit = unit_m(canvas), per_unit = canvas->per_m * unit, foot = TOP + canvas->up;
    dw_page_use_colour(cr, FAINT_INK, 1);
    cairo_rectangle(cr, LEFT, TOP, canvas->across, canvas->up);
    cairo_stroke(cr);
    for (int axis = 0; axis < 2; axis++) {
        const double from = field->origin_m[axis] / unit;
        double ticks[DW_PALETTE_MAX_TICKS];
        const size_t count =
            dw_palette_round_ticks(from, from + field->size_m[axis] / unit, 70 / per_unit, ticks);
        for (size_t i = 0; i < count; i++) {
            const double along = (ticks[i] - from) * per_unit;
            const dw_page_label text = dw_page_number(ticks[i], "");
            if (axis == 0) {
                dw_page_line(cr, LEFT + along, foot, 0, TICK);
                dw_page_write(cr, LEFT + along, foot + 20, 0.5, text.text);
            } else {
                dw_page_line(cr, LEFT, foot - along, -TICK, 0);
                dw_page_write(cr, LEFT - 8, foot - along + 4.5, 1, text.text);
            }
        }
    }
    dw_page_write(cr, LEFT + canvas->across / 2, foot + 39, 0.5,
                  unit > 1 ? "east (km)" : "east (m)");
    cairo_save(cr);
    cairo_translate(cr, 22, TOP + canvas->up / 2);
    cairo_rotate(cr, -DW_PI / 2);
    dw_page_write(cr, 0, 0, 0.5, unit > 1 ? "north (km)" : "north (m)");
    cairo_restore(cr);
}

static void draw_legend(const dw_page *canvas)
{
    cairo_t *cr = canvas->cr;
    const dw_palette_scale *scale = &canvas->map->scale;
    const double x = LEFT + MAX_ACROSS + 20, foot = TOP + canvas->legend_up;
    cairo_pattern_t *ramp = cairo_pattern_create_linear(0, foot, 0, TOP);
    for (int i = 0; i < DW_PALETTE_SIZE; i++) {
        const uint32_t colour = canvas->colours[i];
        cairo_pattern_add_color_stop_rgb(ramp, i / (DW_PALETTE_SIZE - 1.0), (colour >> 16) / 255.0,
                                         (colour >> 8 & 255) / 255.0, (colour & 255) / 255.0);
    }
    cairo_set_source(cr, ramp);
    cairo_rectangle(cr, x, TOP, BAR_WIDTH, canvas->legend_up);
    cairo_fill_preserve(cr);
    cairo_pattern_destroy(ramp);
    dw_page_use_colour(cr, FAINT_INK, 1);
    cairo_stroke(cr);

    dw_page_use_colour(cr, INK, 1);
    dw_page_write(cr, x, TOP - 14, 0, canvas->map->units);
    double ticks[DW_PALETTE_MAX_TICKS];
    const size_t count = canvas->map->whole_numbers
                             ? dw_palette_round_ticks(scale->low, scale->high, 1, ticks)
                             : dw_palette_ticks(scale, ticks);
    for (size_t i = 0; i < count; i++) {
        const double y = foot - canvas->legend_up * dw_palette_fraction(scale, ticks[i]);
        dw_page_line(cr, x + BAR_WIDTH, y, TICK, 0);
        dw_page_write(cr, x + BAR_WIDTH + 8, y + 4.5, 0, dw_page_number(ticks[i], "").text);
    }
}

/* Returns the speed of an arrow of full length, or 0 if there are none. */
static double draw_wind(const dw_page *canvas)
{
    const dw_pixels *wind = &canvas->map->wind;
    double fastest_m_s = 0;
    for (size_t i = 0; i < wind->count; i += 3)
        fastest_m_s = fmax(fastest_m_s, hypotf(wind->values[i], wind->values[i + 1]));
    const float *m_s = wind->values;
    for (int row = 0; row < wind->rows; row++)
        for (int column = 0; column < wind->columns; column++, m_s += 3)
            if (hypotf(m_s[0], m_s[1]) > 0)
                dw_page_trace_arrow(
                    canvas->cr, LEFT + canvas->across * (column + 0.5) / wind->columns,
                    TOP + canvas->up * (1 - (row + 0.5) / wind->rows),
                    ARROW * (m_s[0] / fastest_m_s), -ARROW * (m_s[1] / fastest_m_s));
    dw_page_halo(canvas->cr, 0.3);
    dw_page_use_colour(canvas->cr, FAINT_INK, 0.6);
    cairo_stroke(canvas->cr);
    return fastest_m_s;
}

/* A source is a solid triangle, and a receptor a ring. */
static void draw_marker(cairo_t *cr, bool is_source, double x, double y)
{
    if (is_source) {
        cairo_move_to(cr, x, y - 7);
        cairo_rel_line_to(cr, 6, 11);
        cairo_rel_line_to(cr, -12, 0);
        cairo_close_path(cr);
    } else {
        cairo_arc(cr, x, y, 4, 0, 2 * DW_PI);
    }
    dw_page_halo(cr, 1);
    dw_page_use_colour(cr, is_source ? INK : PAPER, 1);
    cairo_fill_preserve(cr);
    dw_page_use_colour(cr, INK, 1);
    cairo_stroke(cr);
}

static double coordinate(const json_t *point, size_t axis)
{
    return json_number_value(json_array_get(point, axis));
}

static void draw_outline(const dw_page *canvas, const json_t *points)
{
    dw_page_clip(canvas);
    for (size_t i = 0; i < json_array_size(points); i++)
        cairo_line_to(canvas->cr, dw_page_x(canvas, coordinate(json_array_get(points, i), 0)),
                      dw_page_y(canvas, coordinate(json_array_get(points, i), 1)));
    dw_page_halo(canvas->cr, 0.8);
    dw_page_use_colour(canvas->cr, INK, 1);
    cairo_set_line_width(canvas->cr, 1.6);
    cairo_stroke(canvas->cr);
    cairo_set_line_width(canvas->cr, 1);
    cairo_reset_clip(canvas->cr);
}

/* Sources' names go above their marks and receptors' below, as the two are often close. */
static void draw_markers(const dw_page *canvas, json_t *places, bool are_sources)
{
    const char *name;
    json_t *place;
    json_object_foreach (places, name, place) {
        const bool is_outline = json_is_array(json_array_get(place, 0));
        if (is_outline)
            draw_outline(canvas, place);
        const json_t *point =
            is_outline ? json_array_get(place, json_array_size(place) / 2) : place;
        const double x = dw_page_x(canvas, coordinate(point, 0)) - LEFT;
        const double y = TOP + canvas->up - dw_page_y(canvas, coordinate(point, 1));
        if (x < 0 || x > canvas->across || y < 0 || y > canvas->up)
            continue;
        if (!is_outline)
            draw_marker(canvas->cr, are_sources, LEFT + x, TOP + canvas->up - y);
        if (json_object_size(places) > MAX_NAMES)
            continue;
        const double width = dw_page_text_width(canvas->cr, name);
        const double drop = y < 24 || (are_sources && y < canvas->up - 28) ? -13 : 20;
        cairo_move_to(canvas->cr, LEFT + fmax(3, fmin(x - width / 2, canvas->across - width - 3)),
                      TOP + canvas->up - y + drop);
        cairo_text_path(canvas->cr, name);
        dw_page_halo(canvas->cr, 0.9);
        dw_page_use_colour(canvas->cr, INK, 1);
        cairo_fill(canvas->cr);
    }
}

/* Draws the bottom line: north, the scale bar, and what the marks and arrows mean. */
static void draw_key(const dw_page *canvas, double fastest_m_s)
{
    cairo_t *cr = canvas->cr;
    const double y = TOP + canvas->legend_up + 70, text_y = y + 4.5, gap = 34;
    dw_page_use_colour(cr, INK, 1);
    cairo_set_line_width(cr, 1.5);
    dw_page_trace_arrow(cr, LEFT + 3, y, 0, -22);
    cairo_stroke(cr);
    double x = dw_page_write(cr, LEFT + 11, text_y, 0, "N") + gap;

    const double bar_m = dw_palette_round_up(60 / canvas->per_m), bar = bar_m * canvas->per_m;
    cairo_move_to(cr, x, y - 4);
    cairo_rel_line_to(cr, 0, 7);
    cairo_rel_line_to(cr, bar, 0);
    cairo_rel_line_to(cr, 0, -7);
    cairo_stroke(cr);
    cairo_set_line_width(cr, 1);
    const dw_page_label length =
        bar_m >= 1000 ? dw_page_number(bar_m / 1000, " km") : dw_page_number(bar_m, " m");
    x = dw_page_write(cr, x + bar + 8, text_y, 0, length.text) + gap;

    for (int is_source = 1; is_source >= 0; is_source--) {
        if (json_object_size(is_source ? canvas->map->sources : canvas->map->receptors) == 0)
            continue;
        draw_marker(cr, is_source, x, y);
        x = dw_page_write(cr, x + 12, text_y, 0, is_source ? "source" : "receptor") + gap;
    }
    if (canvas->map->contours)
        dw_bands_draw_key(canvas, x, y);
    if (fastest_m_s > 0) {
        DW_AUTO_FREE char *words =
            dw_format("wind of %.2g m/s at %.4g m", fastest_m_s, canvas->map->wind.at_m);
        dw_page_write(cr, x + ARROW + 4, text_y, 0, words);
        dw_page_use_colour(cr, FAINT_INK, 1);
        dw_page_trace_arrow(cr, x + ARROW / 2.0 - 4, y, ARROW, 0);
        cairo_stroke(cr);
    }
}

static void use_font(cairo_t *cr, cairo_font_weight_t weight, double size)
{
    cairo_select_font_face(cr, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, weight);
    cairo_set_font_size(cr, size);
}

/* A long line is set smaller, down to a point, and beyond that is cut off. */
static void write_heading(cairo_t *cr, double y, cairo_font_weight_t weight, double size,
                          const char *text)
{
    const double least_size = 11;
    use_font(cr, weight, size);
    use_font(
        cr, weight,
        fmax(least_size, size * fmin(1, (MAX_ACROSS - 8) / (1 + dw_page_text_width(cr, text)))));
    dw_page_write(cr, LEFT, y, 0, text);
}

static void draw_page(const dw_page *canvas)
{
    cairo_t *cr = canvas->cr;
    dw_page_use_colour(cr, PAPER, 1);
    cairo_paint(cr);
    cairo_set_line_width(cr, 1);
    cairo_set_line_join(cr, CAIRO_LINE_JOIN_ROUND);
    cairo_rectangle(cr, 0, 0, LEFT + MAX_ACROSS, TOP); /* long names must not reach the legend */
    cairo_clip(cr);
    dw_page_use_colour(cr, INK, 1);
    write_heading(cr, 36, CAIRO_FONT_WEIGHT_BOLD, TITLE_SIZE, canvas->map->title);
    dw_page_use_colour(cr, FAINT_INK, 1);
    write_heading(cr, 59, CAIRO_FONT_WEIGHT_NORMAL, TEXT_SIZE, canvas->map->subtitle);
    cairo_reset_clip(cr);
    use_font(cr, CAIRO_FONT_WEIGHT_NORMAL, TEXT_SIZE);

    if (canvas->map->contours) {
        dw_bands_draw(canvas);
    } else {
        draw_field(canvas);
        draw_legend(canvas);
    }
    const double fastest_m_s = draw_wind(canvas);
    draw_axes(canvas);
    draw_markers(canvas, canvas->map->receptors, false);
    draw_markers(canvas, canvas->map->sources, true);
    dw_bands_mark_highest(canvas);
    draw_key(canvas, fastest_m_s);
    if (canvas->map->note) {
        dw_page_use_colour(cr, INK, 1);
        write_heading(cr, TOP + canvas->legend_up + BOTTOM + 10, CAIRO_FONT_WEIGHT_NORMAL,
                      TEXT_SIZE, canvas->map->note);
    }
}

/* cairo's own writer compresses hard, which takes longer than all the drawing. The page is
 * opaque, so this first squeezes the alpha out of its pixels, in place. */
static dw_status encode_png(cairo_surface_t *image, void **bytes, size_t *size, dw_error *error)
{
    cairo_surface_flush(image);
    png_image png = {.version = PNG_IMAGE_VERSION,
                     .width = (png_uint_32)cairo_image_surface_get_width(image),
                     .height = (png_uint_32)cairo_image_surface_get_height(image),
                     .format = PNG_FORMAT_RGB,
                     .flags = PNG_IMAGE_FLAG_FAST};
    unsigned char *pixels = cairo_image_surface_get_data(image);
    for (size_t i = 0; i < (size_t)png.width * png.height; i++) {
        uint32_t argb;
        memcpy(&argb, pixels + sizeof argb * i, sizeof argb);
        memcpy(pixels + 3 * i, &(uint32_t){htobe32(argb << 8)}, sizeof argb);
    }
    *size = PNG_IMAGE_PNG_SIZE_MAX(png);
    *bytes = dw_reallocate(NULL, *size, 1);
    if (png_image_write_to_memory(&png, *bytes, size, 0, pixels, 0, NULL))
        return DW_OK;
    free(*bytes);
    *bytes = NULL;
    return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot encode the map: %s", png.message);
}

static cairo_status_t write_to_stream(void *stream, const unsigned char *bytes, unsigned size)
{
    return fwrite(bytes, 1, size, stream) == size ? CAIRO_STATUS_SUCCESS : CAIRO_STATUS_WRITE_ERROR;
}

dw_status dw_map_render_draw(const dw_map_render_input *map, void **bytes, size_t *size,
                             dw_error *error)
{
    const double *size_m = map->field.size_m, zoom = (double)map->width / PAGE_WIDTH;
    dw_page canvas = {map, .per_m = points_per_m(size_m[0], size_m[1])};
    canvas.across = size_m[0] * canvas.per_m;
    canvas.up = size_m[1] * canvas.per_m;
    canvas.legend_up = fmax(canvas.up, MIN_UP);
    dw_palette_fill(map->scale.diverging, canvas.colours);

    const int height =
        (int)lround(zoom * (TOP + canvas.legend_up + BOTTOM + (map->note ? NOTE_HEIGHT : 0)));
    FILE *svg = map->as_svg ? open_memstream((char **)bytes, size) : NULL;
    cairo_surface_t *image =
        svg ? cairo_svg_surface_create_for_stream(write_to_stream, svg, map->width, height)
            : cairo_image_surface_create(CAIRO_FORMAT_ARGB32, map->width, height);
    canvas.cr = cairo_create(image);
    cairo_scale(canvas.cr, zoom, zoom);
    draw_page(&canvas);
    const cairo_status_t drawn = cairo_status(canvas.cr);
    cairo_destroy(canvas.cr);
    dw_status status = DW_OK;
    if (drawn != CAIRO_STATUS_SUCCESS)
        status = DW_FAIL(error, DW_SYSTEM_FAILED, "cannot draw the map: %s",
                         cairo_status_to_string(drawn));
    else if (!svg)
        status = encode_png(image, bytes, size, error);
    cairo_surface_destroy(image);
    if (svg)
        fclose(svg);
    return status;
}

/* Parses a map's options, and chooses its view, colour scale and titles. */
#include "viz/map/map.h"

#include <math.h>
#include <string.h>

#include "solver/base/calendar.h"
#include "solver/base/datetime_parse.h"
#include "solver/base/text.h"
#include "solver/base/units.h"
#include "viz/map/map_render.h"
#include "viz/views/wind_pixels.h"

enum { DEFAULT_WIDTH = 1200, MIN_WIDTH = 480, MAX_WIDTH = 4000, WIND_ARROWS = 12 };

/* A logarithmic scale goes down to this fraction of its top. */
static const double LOG_DEPTH = 1e-3;

/* Keeps the arithmetic of a scale finite. */
static const double LARGEST_END = 1e30;

#define FAIL_KEY(error, key, ...)                                                                  \
    (dw_error_set(error, DW_BAD_INPUT, __VA_ARGS__), dw_error_at_key(error, key), DW_BAD_INPUT)

/* Takes a key out of `object`. Returns which of `words` it has, from 1; 0 if absent; else -1. */
static int take_choice(json_t *object, const char *key, const char *const *words)
{
    const json_t *value = json_object_get(object, key);
    const int index =
        json_is_string(value) ? (int)dw_text_index(words, json_string_value(value)) : -1;
    const int choice = !value ? 0 : index < 0 ? -1 : index + 1;
    json_object_del(object, key);
    return choice;
}

/* Takes a number out of `object`. Returns infinity for a value of another type. */
static double take_number(json_t *object, const char *key, double otherwise)
{
    const json_t *value = json_object_get(object, key);
    const double number = !value                  ? otherwise
                          : json_is_number(value) ? json_number_value(value)
                                                  : INFINITY;
    json_object_del(object, key);
    return number;
}

static dw_status read_legend(json_t *object, dw_map_options *options, dw_error *error)
{
    const int units = take_choice(object, "units", (const char *[]){"ppb", "ug_m3", "mg_m2", NULL});
    const int scale = take_choice(object, "scale", (const char *[]){"linear", "log", NULL});
    if (units < 0)
        return FAIL_KEY(error, "units", "expected ppb or ug_m3, or for a column mg_m2");
    if (scale < 0)
        return FAIL_KEY(error, "scale", "expected linear or log");
    options->by_mass = units >= 2;
    options->in_milligrams = units == 3;
    options->scale = scale;
    options->min = take_number(object, "min", NAN);
    options->max = take_number(object, "max", NAN);
    const double least = options->scale == DW_MAP_SCALE_LOG ? 1 / LARGEST_END : -LARGEST_END;
    if (options->min < least || options->min > LARGEST_END)
        return FAIL_KEY(error, "min", "expected a number from %g to %g", least, LARGEST_END);
    if (options->max < least || options->max > LARGEST_END)
        return FAIL_KEY(error, "max", "expected a number from %g to %g", least, LARGEST_END);
    return options->max <= options->min ? FAIL_KEY(error, "max", "it must be above min") : DW_OK;
}

dw_status dw_map_options_parse(json_t *object, dw_map_options *options, dw_error *error)
{
    *options = (dw_map_options){0};
    const double width = take_number(object, "width", DEFAULT_WIDTH);
    if (width < MIN_WIDTH || width > MAX_WIDTH || width != floor(width))
        return FAIL_KEY(error, "width", "expected a whole number of pixels from %d to %d",
                        MIN_WIDTH, MAX_WIDTH);
    options->width = (int)width;
    DW_TRY(read_legend(object, options, error));

    if (json_object_get(object, "pixels"))
        return FAIL_KEY(error, "pixels", "a map takes width instead");
    if (json_object_get(object, "at_m") && !json_object_get(object, "axis"))
        json_object_set_new(object, "axis", json_string("z"));
    options->kind_given = json_object_get(object, "kind") || json_object_get(object, "axis");
    dw_view *view = &options->view;
    json_object_set_new(object, "pixels", json_integer(1)); /* makes it a grid, or else fails */
    const dw_status status = dw_view_parse(object, "", view, error);
    if (status == DW_OK ? view->kind == DW_VIEW_WIND : strcmp(error->key, "pixels") == 0)
        return FAIL_KEY(error, "kind",
                        "a map shows the ground, a column or a plane with the axis z");
    return status;
}

static dw_palette_scale choose_scale(const dw_pixels *field, const dw_map_options *options)
{
    double low = INFINITY, high = -INFINITY;
    for (const float *value = field->values; value < field->values + field->count; value++) {
        if (isfinite(*value)) {
            low = *value < low ? *value : low;
            high = *value > high ? *value : high;
        }
    }
    if (low > high)
        low = high = 0;

    dw_palette_scale scale = {low, high, false, false};
    const bool is_signed = dw_palette_is_signed(low, high);
    const bool falls_far = !is_signed && high > 0 && low < LOG_DEPTH * high && !(options->min <= 0);
    scale.high = isnan(options->max) ? high : options->max;
    scale.logarithmic = scale.high > 0 && (options->scale == DW_MAP_SCALE_LOG ||
                                           (options->scale == DW_MAP_SCALE_AUTO && falls_far));
    if (scale.logarithmic) {
        scale.low = fmax(low, LOG_DEPTH * scale.high);
    } else if (is_signed) {
        scale.high = isnan(options->max) ? fmax(high, -low) : options->max;
        scale.low = -fabs(scale.high);
    }
    scale.low = isnan(options->min) ? scale.low : options->min;
    scale.diverging = is_signed && scale.low == -scale.high;

    /* A uniform field needs a range too. */
    const double least_span = scale.low == 0 ? 0 : 1e-4 * fabs(scale.low);
    if (!(scale.high - scale.low > least_span))
        scale.high = scale.low + (scale.low == 0 ? 1 : 0.1 * fabs(scale.low));
    return scale;
}

/* The caller frees the title and the subtitle. */
static char *title_of(const dw_view *view, const dw_view_field *field, double height_m)
{
    const char *what = field->kind == DW_VIEW_FIELD_LEVEL  ? "Refinement level"
                       : field->kind == DW_VIEW_FIELD_RANK ? "Rank"
                                                           : field->name;
    const char *excess =
        view->excess && field->kind == DW_VIEW_FIELD_SPECIES ? " less its background" : "";
    if (view->kind == DW_VIEW_COLUMN)
        return dw_format("%s%s, column total", what, excess);
    if (view->kind == DW_VIEW_GROUND)
        return dw_format("%s%s at the ground", what, excess);
    return dw_format("%s%s, %g m above the ground", what, excess, height_m);
}

static const char *text_at(const json_t *scene, const char *key)
{
    const char *text = json_string_value(json_object_get(scene, key));
    return text ? text : "";
}

static char *subtitle_of(const json_t *scene, double time_s)
{
    const bool in_hours = time_s >= DW_SECONDS_PER_HOUR;
    const double offset_h = json_number_value(json_object_get(scene, "utc_offset_h"));
    double utc_s;
    const dw_timestamp clock = dw_datetime_parse_iso(text_at(scene, "time_utc"), &utc_s)
                                   ? dw_calendar_format(utc_s + offset_h * DW_SECONDS_PER_HOUR)
                                   : (dw_timestamp){0};
    return dw_format("%.10s %.8s UTC%+g  ·  %.4g %s into %s", clock.text, clock.text + 11, offset_h,
                     in_hours ? time_s / DW_SECONDS_PER_HOUR : time_s, in_hours ? "h" : "s",
                     text_at(scene, "name"));
}

static const char *units_of(const dw_view *view, const dw_view_field *field, bool by_mass)
{
    if (field->kind != DW_VIEW_FIELD_SPECIES)
        return field->name;
    if (view->kind == DW_VIEW_COLUMN)
        return by_mass ? "µg/m²" : "ppb m";
    return by_mass ? "µg/m³" : "ppb";
}

static dw_view choose_view(dw_frame *frame, const dw_map_options *options)
{
    dw_view view = options->view;
    const bool of_mesh =
        view.field && (strcmp(view.field, "level") == 0 || strcmp(view.field, "rank") == 0);
    if (!options->kind_given && !of_mesh && frame->pieces->species_count > 0 &&
        json_object_size(json_object_get(dw_frame_scene(frame), "sources")) == 0)
        view.kind = DW_VIEW_COLUMN; /* a puff may be far above the ground */
    double origin_m[2], size_m[2];
    dw_pixels_window(frame, &view, origin_m, size_m);
    view.pixels = dw_map_render_pixels(options->width, size_m[0], size_m[1]);
    return view;
}

dw_status dw_map_draw(dw_frame *frame, const dw_map_options *options, void **bytes, size_t *size,
                      dw_error *error)
{
    const json_t *scene = dw_frame_scene(frame);
    dw_view view = choose_view(frame, options);
    dw_view_field field;
    if (dw_view_field_find(frame, &view, &field, error) != DW_OK)
        return dw_error_at_key(error, "field");
    const json_t *factor = json_object_get(json_object_get(scene, "ug_m3_per_ppb"), field.name);
    if (options->by_mass && !factor)
        return FAIL_KEY(error, "units", "%s has no molar mass; use ppb", field.name);
    if (options->in_milligrams && view.kind != DW_VIEW_COLUMN)
        return FAIL_KEY(error, "units", "only a column is in mg_m2; use ug_m3");

    dw_map_render_input map = {
        .width = options->width,
        .units = options->in_milligrams ? "mg/m²" : units_of(&view, &field, options->by_mass),
        .field = dw_pixels_of_field(frame, &view, &field),
        .whole_numbers = field.kind != DW_VIEW_FIELD_SPECIES,
        .sources = json_object_get(scene, "sources"),
        .receptors = json_object_get(scene, "receptors"),
    };
    for (size_t i = 0; options->by_mass && i < map.field.count; i++)
        map.field.values[i] *=
            (float)(json_number_value(factor) / (options->in_milligrams ? 1000 : 1));
    dw_map_options legend = *options;
    if (map.whole_numbers)
        legend.scale = DW_MAP_SCALE_LINEAR;
    map.scale = choose_scale(&map.field, &legend);
    const double ground_m = dw_frame_bounds(frame).min_m[2];
    DW_AUTO_FREE char *title = title_of(&view, &field, map.field.at_m - ground_m);
    DW_AUTO_FREE char *subtitle = subtitle_of(scene, frame->stamp.time_s);
    map.title = title;
    map.subtitle = subtitle;
    view.pixels = WIND_ARROWS;
    map.wind = dw_wind_pixels_sample(frame, &view);
    map.wind.at_m -= ground_m;

    const dw_status status = dw_map_render_draw(&map, bytes, size, error);
    free(map.field.values);
    free(map.wind.values);
    return status;
}

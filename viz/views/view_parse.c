/* Parses and validates the JSON object in which a client describes a view. */
#include "viz/views/view.h"

#include <math.h>
#include <string.h>

#include "solver/base/text.h"

enum { MAX_PIXELS = 1024, MAX_WIND_PIXELS = 128 };

/* Keeps sums and products of coordinates finite. */
static const double FARTHEST_M = 1e12;

static const struct {
    const char *name;
    const char *keys; /* besides "kind", separated by spaces */
    int pixels;
} KINDS[] = {
    [DW_VIEW_PLANE] = {"plane", "field excess axis at_m edges pixels window_m smooth", 0},
    [DW_VIEW_GROUND] = {"ground", "field excess edges pixels window_m smooth", 0},
    [DW_VIEW_SECTION] = {"section", "field excess from_m to_m edges", 0},
    [DW_VIEW_COLUMN] = {"column", "field excess edges pixels window_m smooth", 256},
    [DW_VIEW_ISOSURFACE] = {"isosurface", "field excess ppb edges", 0},
    [DW_VIEW_WIND] = {"wind", "at_m pixels window_m", 16},
    [DW_VIEW_TERRAIN] = {"terrain", "pixels window_m", 128},
};

typedef struct {
    json_t *object;
    const char *prefix;
    dw_error *error;
} reader;

#define FAIL_KEY(in, key, ...)                                                                     \
    (dw_error_set((in).error, DW_BAD_INPUT, __VA_ARGS__),                                          \
     dw_error_at_key((in).error, "%s%s", (in).prefix, key), DW_BAD_INPUT)

static bool has(reader in, const char *key)
{
    return json_object_get(in.object, key) != NULL;
}

static dw_status read_kind(reader in, dw_view_kind *kind)
{
    *kind = has(in, "axis") || has(in, "at_m") ? DW_VIEW_PLANE : DW_VIEW_GROUND;
    if (!has(in, "kind"))
        return DW_OK;
    const char *name = json_string_value(json_object_get(in.object, "kind"));
    for (*kind = 0; name && *kind < DW_COUNT(KINDS); ++*kind)
        if (strcmp(name, KINDS[*kind].name) == 0)
            return DW_OK;
    return FAIL_KEY(in, "kind",
                    "expected plane, ground, section, column, isosurface, wind or terrain");
}

static dw_status check_keys(reader in, dw_view_kind kind)
{
    const char *key;
    json_t *value;
    json_object_foreach (in.object, key, value)
        if (strcmp(key, "kind") != 0 && dw_text_find_word(KINDS[kind].keys, key) < 0)
            return FAIL_KEY(in, key, "unknown key; the keys of a %s view are %s and kind",
                            KINDS[kind].name, KINDS[kind].keys);
    return DW_OK;
}

static dw_status read_flag(reader in, const char *key, bool *flag)
{
    const json_t *value = json_object_get(in.object, key);
    if (value && !json_is_boolean(value))
        return FAIL_KEY(in, key, "expected true or false");
    *flag = value ? json_is_true(value) : *flag;
    return DW_OK;
}

static dw_status read_number(reader in, const char *key, const char *meaning, double *number)
{
    const json_t *value = json_object_get(in.object, key);
    if (!json_is_number(value))
        return FAIL_KEY(in, key, "expected %s", meaning);
    *number = json_number_value(value);
    return DW_OK;
}

static dw_status read_metres(reader in, const char *key, const char *form, double *numbers,
                             size_t count)
{
    const json_t *list = json_object_get(in.object, key);
    for (size_t i = 0; i < count; i++) {
        numbers[i] = json_number_value(json_array_get(list, i));
        if (json_array_size(list) != count || !json_is_number(json_array_get(list, i)) ||
            fabs(numbers[i]) > FARTHEST_M)
            return FAIL_KEY(in, key, "expected %s, in metres", form);
    }
    return DW_OK;
}

static dw_status read_plane(reader in, dw_view *view)
{
    const char *axis = json_string_value(json_object_get(in.object, "axis"));
    if (!axis || strlen(axis) != 1 || !strchr("xyz", axis[0]))
        return FAIL_KEY(in, "axis", "expected \"x\", \"y\" or \"z\"");
    view->axis = axis[0] - 'x';
    return read_number(in, "at_m", "the plane's position, in metres", &view->at_m);
}

static dw_status read_line(reader in, dw_view *view)
{
    DW_TRY(read_metres(in, "from_m", "[x, y]", view->from_m, 2));
    DW_TRY(read_metres(in, "to_m", "[x, y]", view->to_m, 2));
    if (view->from_m[0] == view->to_m[0] && view->from_m[1] == view->to_m[1])
        return FAIL_KEY(in, "to_m", "it must differ from from_m, to give the section a direction");
    return DW_OK;
}

static dw_status read_grid(reader in, dw_view *view)
{
    if (has(in, "pixels")) {
        const int most = view->kind == DW_VIEW_WIND ? MAX_WIND_PIXELS : MAX_PIXELS;
        const double pixels = json_number_value(json_object_get(in.object, "pixels"));
        if (pixels < 1 || pixels > most || pixels != floor(pixels))
            return FAIL_KEY(in, "pixels", "expected a whole number from 1 to %d", most);
        if (view->axis != 2)
            return FAIL_KEY(in, "pixels", "only a plane with the axis z can be a grid");
        view->pixels = (int)pixels;
    }
    DW_TRY(read_flag(in, "smooth", &view->smooth));
    if (view->smooth && !view->pixels)
        return FAIL_KEY(in, "smooth", "only a grid can be; give pixels too");
    if (!has(in, "window_m"))
        return DW_OK;
    double *window_m = view->window_m;
    DW_TRY(read_metres(in, "window_m", "[west, south, east, north]", window_m, 4));
    const double least_m = 1e-3;
    if (window_m[2] - window_m[0] < least_m || window_m[3] - window_m[1] < least_m)
        return FAIL_KEY(in, "window_m", "east must be beyond west, and north beyond south");
    return view->pixels ? DW_OK : FAIL_KEY(in, "window_m", "only a grid has one; give pixels too");
}

dw_status dw_view_parse(json_t *object, const char *prefix, dw_view *view, dw_error *error)
{
    const reader in = {object, prefix, error};
    *view = (dw_view){.edges = true, .axis = 2, .at_m = NAN};
    DW_TRY(read_kind(in, &view->kind));
    DW_TRY(check_keys(in, view->kind));
    view->pixels = KINDS[view->kind].pixels;
    view->field = json_string_value(json_object_get(object, "field"));
    if (has(in, "field") && !view->field)
        return FAIL_KEY(in, "field", "expected a species, \"level\" or \"rank\"");
    DW_TRY(read_flag(in, "excess", &view->excess));
    DW_TRY(read_flag(in, "edges", &view->edges));

    if (view->kind == DW_VIEW_PLANE)
        DW_TRY(read_plane(in, view));
    else if (view->kind == DW_VIEW_SECTION)
        DW_TRY(read_line(in, view));
    else if (view->kind == DW_VIEW_ISOSURFACE)
        DW_TRY(read_number(in, "ppb", "the value on the surface", &view->ppb));
    else if (has(in, "at_m"))
        DW_TRY(read_number(in, "at_m", "the wind's z, in metres", &view->at_m));
    return read_grid(in, view);
}

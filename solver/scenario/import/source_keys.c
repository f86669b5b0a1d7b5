/* Gives each of AERMOD's types of source its shape, and its rate for the whole of that shape. */
#include "solver/scenario/import/source_keys.h"

#include <math.h>

#include "solver/base/limits.h"
#include "solver/base/units.h"
#include "solver/geo/figure.h"
#include "solver/scenario/import/variation.h"
#include "solver/scenario/schema/key.h"
#include "solver/scenario/schema/parameters.h"

#define KG_H_PER_G_S 3.6

/* A pit's initial sigma-z is its depth over this. */
#define PIT_DEPTH_PER_SIGMA 4.3

/* More numbers than this would not fit in a scenario's file. */
enum { CIRCLE_CORNERS = 20, MOST_NUMBERS = 3000000 };

/* Every type's parameters begin with these two, but for RLINEXT's. */
enum { RATE, HEIGHT };

/* A source's keys, and what turns its rate into g/s. */
typedef struct {
    json_t *keys;
    double size;
    double hourly_factor; /* where its HOUREMIS is in other units than that of its shape */
} shape;

static double or_else(double given, double otherwise)
{
    return isnan(given) ? otherwise : given;
}

/* Returns the width of a uniform distribution with this standard deviation, to the millimetre. */
static double width_of(double sigma_m)
{
    return round(1e3 * sqrt(12) * or_else(sigma_m, 0)) / 1e3;
}

static json_t *point_at(double x_m, double y_m, double z_m)
{
    return json_pack("[fff]", x_m, y_m, z_m);
}

static void set_size(json_t *keys, const char *key, double size_m)
{
    if (size_m != 0)
        json_object_set_new(keys, key, json_real(size_m));
}

/* An exit temperature of 0 or less is that much above the air's. */
static shape point_shape(const dw_import_source *source)
{
    enum { EXIT_K = 2, EXIT_M_S, DIAMETER };
    static const char *const outlets[] = {
        [DW_IMPORT_POINTCAP] = "capped", [DW_IMPORT_POINTHOR] = "horizontal"};
    const double *given = source->parameters;
    json_t *keys = json_pack("{so}", "position_m",
                             point_at(source->location[0], source->location[1], given[HEIGHT]));
    if (source->type == DW_IMPORT_VOLUME)
        json_object_set_new(keys, "size_m",
                            point_at(width_of(given[2]), width_of(given[2]), width_of(given[3])));
    else if (source->type != DW_IMPORT_SWPOINT)
        json_object_set_new(keys, "stack",
                            json_pack("{sf sf sf ss*}", "diameter_m", given[DIAMETER], "exit_m_s",
                                      fmax(given[EXIT_M_S], 0),
                                      given[EXIT_K] > 0 ? "exit_k" : "excess_k",
                                      fabs(given[EXIT_K]), "outlet", outlets[source->type]));
    return (shape){keys, 1, 1};
}

static shape polygon_shape(const dw_xy *corners, size_t count, double z_m, double sigma_z_m)
{
    json_t *vertices = json_array(), *keys = json_pack("{so}", "polygon_m", vertices);
    for (size_t i = 0; i < count; i++)
        json_array_append_new(vertices, point_at(corners[i].x, corners[i].y, z_m));
    set_size(keys, "depth_m", width_of(sigma_z_m));
    return (shape){keys, dw_figure_area(&(dw_figure){.corners = corners, .corner_count = count}),
                   1};
}

/* It is turned clockwise about its first corner. */
static shape rectangle_shape(const dw_import_source *source)
{
    const double *given = source->parameters;
    const bool is_pit = source->type == DW_IMPORT_OPENPIT;
    const double east_m = given[2], north_m = or_else(given[3], east_m);
    const double angle = or_else(given[is_pit ? 5 : 4], 0) * DW_RADIANS_PER_DEGREE;
    dw_xy corners[4];
    for (int i = 0; i < 4; i++) {
        const double x = i >= 2 ? east_m : 0, y = i == 1 || i == 2 ? north_m : 0;
        corners[i] = (dw_xy){source->location[0] + x * cos(angle) + y * sin(angle),
                             source->location[1] - x * sin(angle) + y * cos(angle)};
    }
    if (!is_pit)
        return polygon_shape(corners, 4, given[HEIGHT], given[5]);
    return polygon_shape(corners, 4, 0, given[4] / fmax(east_m * north_m, 1) / PIT_DEPTH_PER_SIGMA);
}

static dw_status check_corners(double count, dw_error *error)
{
    return count >= 3 && count <= DW_MAX_POLYGON_CORNERS
               ? DW_OK
               : DW_FAIL(error, DW_BAD_INPUT, "it has %g vertices; give 3 to %d", count,
                         DW_MAX_POLYGON_CORNERS);
}

/* A circle is a regular polygon of the same area. */
static dw_status circle_shape(const dw_import_source *source, shape *found, dw_error *error)
{
    const double *given = source->parameters, count = round(or_else(given[3], CIRCLE_CORNERS));
    DW_TRY(check_corners(count, error));
    const double step = 2 * DW_PI / count, radius_m = given[2] * sqrt(step / sin(step));
    DW_AUTO_FREE dw_xy *corners = DW_NEW(dw_xy, (size_t)count);
    for (int i = 0; i < count; i++)
        corners[i] = (dw_xy){source->location[0] + round(1e4 * radius_m * sin(i * step)) / 1e4,
                             source->location[1] + round(1e4 * radius_m * cos(i * step)) / 1e4};
    *found = polygon_shape(corners, (size_t)count, given[HEIGHT], given[4]);
    return DW_OK;
}

static dw_status listed_shape(const dw_import_source *source, shape *found, dw_error *error)
{
    const double *given = source->parameters;
    const size_t count = source->vertices.count / 2;
    DW_TRY(check_corners(round(given[2]), error));
    if (source->vertices.count % 2 != 0 || (double)count < round(given[2]) ||
        (double)count > round(given[2]) + 1) /* which may repeat the first */
        return DW_FAIL(error, DW_BAD_INPUT, "SRCPARAM has %g vertices, but AREAVERT has %g",
                       given[2], (double)source->vertices.count / 2);
    DW_AUTO_FREE dw_xy *corners = DW_NEW(dw_xy, count);
    memcpy(corners, source->vertices.items, count * sizeof *corners);
    *found = polygon_shape(corners, (size_t)round(given[2]), given[HEIGHT], given[3]);
    return DW_OK;
}

/* An RLINEXT's offset is to the east, or to the north of a line that runs from west to east. */
static dw_xy offset_of(dw_xy along, double length_m, double offset_m)
{
    const double scale = (along.y > 0 ? offset_m : -offset_m) / length_m;
    return (dw_xy){scale * along.y, -scale * along.x};
}

/* Rates are for each square metre of a LINE or RLINE, for each metre of an RLINEXT, and for the
 * whole of a BUOYLINE. RLEMCONV makes an RLINE's g/h for each metre of its width. */
static dw_status line_shape(const dw_import_study *study, const dw_import_source *source,
                            shape *found, dw_error *error)
{
    const double *given = source->parameters, *at = source->location;
    const bool is_extended = source->type == DW_IMPORT_RLINEXT,
               is_buoyant = source->type == DW_IMPORT_BUOYLINE;
    const double *end = at + (is_extended ? 3 : 2);
    const dw_xy along = {end[0] - at[0], end[1] - at[1]};
    const double length_m = hypot(along.x, along.y), width_m = is_buoyant ? 0 : given[2];
    if (length_m < 1e-3)
        return DW_FAIL(error, DW_BAD_INPUT, "its two ends are at one place");
    const dw_xy shift = offset_of(along, length_m, is_extended ? given[1] : 0);
    json_t *keys = json_pack(
        "{s[oo]}", "line_m",
        point_at(at[0] + shift.x, at[1] + shift.y, is_extended ? at[2] : given[HEIGHT]),
        point_at(end[0] + shift.x, end[1] + shift.y, is_extended ? end[2] : given[HEIGHT]));
    set_size(keys, "width_m", width_m);
    set_size(keys, "depth_m", is_buoyant ? 0 : width_of(given[3]));
    double size = is_buoyant ? 1 : is_extended ? length_m : length_m * width_m;
    if (study->converts_links && source->type == DW_IMPORT_RLINE)
        size = width_m / DW_SECONDS_PER_HOUR;
    *found = (shape){keys, size, size / (width_m > 1e-9 ? length_m * width_m : length_m)};
    return DW_OK;
}

static dw_status shape_of(const dw_import_study *study, const dw_import_source *source,
                          shape *found, dw_error *error)
{
    if (source->type >= DW_IMPORT_LINE)
        return line_shape(study, source, found, error);
    if (source->type == DW_IMPORT_AREACIRC)
        return circle_shape(source, found, error);
    if (source->type == DW_IMPORT_AREAPOLY)
        return listed_shape(source, found, error);
    *found = source->type <= DW_IMPORT_VOLUME ? point_shape(source) : rectangle_shape(source);
    return DW_OK;
}

/* A source has one tag, so one that is in several groups is tagged with them all. */
static void add_tag(dw_import_study *study, const dw_import_source *source, json_t *keys)
{
    char tag[DW_MAX_NAME_BYTES + 1] = "", *end = tag;
    const char *group;
    const json_t *member;
    json_object_foreach (source->groups, group, member) {
        if (end + 1 + strlen(group) >= tag + sizeof tag) {
            dw_import_pass_over(study, NULL, "SRCGROUP in full",
                                "a source is in more groups than its tag can name");
            break;
        }
        end = stpcpy(end > tag ? stpcpy(end, "-") : end, group);
    }
    if (*tag)
        json_object_set_new(keys, "tag", json_string(tag));
    if (json_object_size(source->groups) > 1)
        dw_import_pass_over(study, NULL, "The overlap of SRCGROUPs",
                            "a source in groups A and B has the tag A-B; add up the tags that name "
                            "a group to get its share");
}

static void add_rates(dw_import_study *study, const dw_import_source *source, shape found)
{
    if (source->hourly_file) {
        const double factor = study->unit_g_s * found.hourly_factor;
        json_object_set_new(found.keys, "hourly",
                            json_pack("{sO ss so*}", "file", source->hourly_file, "species",
                                      study->pollutant, "factor",
                                      fabs(factor - 1) > 1e-12 ? json_real(factor) : NULL));
        if (source->variation)
            dw_import_pass_over(study, NULL, "EMISFACT beside HOUREMIS",
                                "AERMOD uses only one of them, and the hourly file is taken");
        return;
    }
    const double g_s = study->unit_g_s * found.size * source->parameters[RATE];
    json_object_set_new(found.keys, "rates_kg_h",
                        json_pack("{sf}", study->pollutant, KG_H_PER_G_S * g_s));
    if (source->variation)
        json_object_set_new(found.keys, "profile",
                            dw_import_variation_profile(source->variation, source->factors.items));
}

static dw_status write_source(dw_import_study *study, const dw_import_source *source,
                              json_t *sources, size_t *numbers, dw_error *error)
{
    if (isnan(source->parameters[RATE]))
        return DW_FAIL(error, DW_BAD_INPUT, "it has no SRCPARAM");
    if (source->variation && source->factors.count != dw_import_variation_count(source->variation))
        return DW_FAIL(error, DW_BAD_INPUT, "EMISFACT gives it %zu factors, and that kind has %zu",
                       source->factors.count, dw_import_variation_count(source->variation));
    if (source->parameters[RATE] < 0 && !source->hourly_file) {
        dw_import_pass_over(study, NULL, "A negative rate in SRCPARAM",
                            "a source that is a credit is left out");
        return DW_OK;
    }
    shape found;
    DW_TRY(shape_of(study, source, &found, error));
    json_t *keys = found.keys;
    json_object_set_new(sources, source->name, keys);
    add_rates(study, source, found);
    add_tag(study, source, keys);
    *numbers += 3 * json_array_size(json_object_get(keys, "polygon_m")) +
                json_array_size(json_object_get(json_object_get(keys, "profile"), "by_hour"));
    if (*numbers > MOST_NUMBERS)
        return DW_FAIL(error, DW_BAD_INPUT, "the sources' factors and vertices come to over %d",
                       MOST_NUMBERS);
    return DW_OK;
}

dw_status dw_import_write_sources(dw_import_study *study, dw_error *error)
{
    if (study->sources.count == 0)
        return DW_FAIL(error, DW_BAD_INPUT, "there is no source; give LOCATION and SRCPARAM");
    json_t *sources = dw_key_object(study->document, "sources");
    size_t numbers = 0;
    for (size_t i = 0; i < study->sources.count; i++)
        if (write_source(study, &study->sources.items[i], sources, &numbers, error) != DW_OK)
            return dw_error_prefix(error, "source %s", study->sources.items[i].name);
    if (!study->has_group_of_all && study->sources.count > 1)
        dw_import_warn(study, "there is no SRCGROUP ALL, but the results are of all the sources "
                              "together; each group's share is under its tag");
    return DW_OK;
}

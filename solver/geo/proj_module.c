/* Opens coordinate systems in PROJ, checks that they are maps in metres, and transforms points. */
#include "solver/geo/proj_module.h"

#include <math.h>
#include <proj.h>
#include <strings.h>

#include "solver/base/memory.h"
#include "solver/base/module.h"

struct dw_proj {
    PJ_CONTEXT *context;
    PJ *operation; /* from longitude and latitude */
    PJ *system;
    const char *wkt; /* owned by `system`; null until asked for */
};

static void close_proj(dw_proj *self)
{
    proj_destroy(self->operation);
    proj_destroy(self->system);
    proj_context_destroy(self->context);
    free(self);
}

/* PROJ would take any other word as part of a name, and answer with the nearest that it knows. It
 * would also open the files that a definition names. */
static dw_status check_spelling(const char *text, dw_error *error)
{
    if (!strpbrk(text, ":[="))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "\"%.60s\" is not a code such as \"EPSG:27700\", WKT or a PROJ string",
                       text);
    static const char *const naming_files[] = {"init", "grids", "file", "model"};
    for (size_t i = 0; i < DW_COUNT(naming_files); i++)
        for (const char *at = text; (at = strcasestr(at, naming_files[i])); at++) {
            const char *after = at + strlen(naming_files[i]);
            if (strchr("=[(", after[strspn(after, " \t\r\n")]) && *after)
                return DW_FAIL(error, DW_BAD_INPUT,
                               "it may not name a file, as \"%s\" does; give a code such as "
                               "\"EPSG:27700\"",
                               naming_files[i]);
        }
    return DW_OK;
}

static void replace(PJ **object, PJ *next)
{
    proj_destroy(*object);
    *object = next;
}

/* Heights are above the ground, so a vertical system is dropped. */
static dw_status check_is_map(dw_proj *self, dw_error *error)
{
    PJ_CONTEXT *context = self->context;
    if (proj_get_type(self->system) == PJ_TYPE_COMPOUND_CRS)
        replace(&self->system, proj_crs_get_sub_crs(context, self->system, 0));
    PJ *map = proj_get_type(self->system) == PJ_TYPE_BOUND_CRS
                  ? proj_get_source_crs(context, self->system)
                  : proj_clone(context, self->system);
    const bool is_projected = proj_get_type(map) == PJ_TYPE_PROJECTED_CRS;
    PJ *axes = is_projected ? proj_crs_get_coordinate_system(context, map) : NULL;
    double unit_m = 1;
    const char *unit = "";
    if (axes)
        proj_cs_get_axis_info(context, axes, 0, NULL, NULL, NULL, &unit_m, &unit, NULL, NULL);
    dw_status status = DW_OK;
    if (!is_projected)
        status = DW_FAIL(error, DW_BAD_INPUT,
                         "%s is not a map projection; leave it out and give places by `location`, "
                         "or name a system in metres, such as a UTM zone",
                         proj_get_name(map));
    else if (unit_m != 1)
        status = DW_FAIL(error, DW_BAD_INPUT,
                         "the unit of %s is the %s, but positions are in metres; name its metric "
                         "form or a UTM zone, and convert them",
                         proj_get_name(map), unit);
    proj_destroy(axes);
    proj_destroy(map);
    return status;
}

static dw_status read_system(dw_proj *self, const char *text, dw_error *error)
{
    DW_TRY(check_spelling(text, error));
    const bool is_proj_string = strstr(text, "proj=") && !strchr(text, '[');
    DW_AUTO_FREE char *definition = dw_format("%s%s", text, is_proj_string ? " +type=crs" : "");
    self->system = proj_create(self->context, definition);
    if (!self->system || !proj_is_crs(self->system))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "PROJ knows no coordinate system \"%.60s\"; give a code such as "
                       "\"EPSG:27700\", WKT or a PROJ string",
                       text);
    return DW_OK;
}

static dw_status open_named(dw_proj *self, const char *text, dw_error *error)
{
    DW_TRY(read_system(self, text, error));
    DW_TRY(check_is_map(self, error));
    PJ *degrees = proj_create(self->context, "OGC:CRS84");
    PJ *operation =
        proj_create_crs_to_crs_from_pj(self->context, degrees, self->system, NULL, NULL);
    self->operation = operation ? proj_normalize_for_visualization(self->context, operation) : NULL;
    proj_destroy(operation);
    proj_destroy(degrees);
    if (!self->operation)
        return DW_FAIL(error, DW_BAD_INPUT, "PROJ cannot relate %s to latitude and longitude",
                       proj_get_name(self->system));
    return DW_OK;
}

static dw_proj *create(void)
{
    dw_proj *self = DW_NEW(dw_proj, 1);
    self->context = proj_context_create();
    /* A PROJ_LIB that other software has left in the environment would hide the database. */
    proj_context_set_search_paths(self->context, 1, (const char *const[]){DW_PROJ_DATA});
    proj_log_level(self->context, PJ_LOG_NONE);
    proj_context_set_enable_network(self->context, false);
    return self;
}

static dw_status open_proj(const char *text, dw_proj **proj, dw_error *error)
{
    dw_proj *self = create();
    const dw_status status = open_named(self, text, error);
    if (status == DW_OK)
        *proj = self;
    else
        close_proj(self);
    return status;
}

static const char *wkt_of(dw_proj *self)
{
    const char *const on_one_line[] = {"MULTILINE=NO", NULL};
    if (!self->wkt)
        self->wkt = proj_as_wkt(self->context, self->system, PJ_WKT2_2019, on_one_line);
    return self->wkt ? self->wkt : "";
}

static dw_status to_wkt(const char *text, char **wkt, dw_error *error)
{
    dw_proj *self = create();
    const dw_status status = read_system(self, text, error);
    if (status == DW_OK)
        *wkt = dw_format("%s", wkt_of(self));
    close_proj(self);
    return status;
}

static dw_vec3 transform(const dw_proj *self, bool to_map, dw_vec3 point)
{
    const PJ_XY image = proj_trans(self->operation, to_map ? PJ_FWD : PJ_INV,
                                   proj_coord(point.x, point.y, 0, HUGE_VAL))
                            .xy;
    return isfinite(image.x + image.y) ? (dw_vec3){image.x, image.y, 0} : (dw_vec3){NAN, NAN, 0};
}

/* A zone's grid is often used a little beyond its edge. */
static bool is_meant_for(const dw_proj *self, dw_lat_lon place)
{
    const double margin_deg = 1, unknown_deg = -1000;
    double west, south, east, north;
    if (!proj_get_area_of_use(self->context, self->system, &west, &south, &east, &north, NULL) ||
        west == unknown_deg)
        return true;
    const double half_deg = (east - west + (east < west ? 360 : 0)) / 2;
    return place.latitude_deg > south - margin_deg && place.latitude_deg < north + margin_deg &&
           fabs(remainder(place.longitude_deg - west - half_deg, 360)) < half_deg + margin_deg;
}

DW_MODULE(dw_proj_module) = {open_proj, close_proj, wkt_of, transform, is_meant_for, to_wkt};

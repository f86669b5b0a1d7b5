/* Reads a table of receptors and merges its rows into the document's `receptors`. */
#include "solver/scenario/derive/receptors/receptor_list.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "solver/io/aermod/receptors.h"
#include "solver/io/table/cells/table_units.h"
#include "solver/io/table/table_account.h"
#include "solver/scenario/derive/checks/in_domain.h"
#include "solver/scenario/derive/receptors/aermap.h"
#include "solver/scenario/files/text_input.h"
#include "solver/scenario/schema/bind.h"
#include "solver/scenario/schema/resolve.h"

enum {
    NAME,
    X,
    Y,
    Z,
    HEIGHT,
    LATITUDE, /* each angle is followed by its minutes, seconds and hemisphere */
    LONGITUDE = LATITUDE + 4
};

enum { MINUTES = 1, SECONDS, HEMISPHERE };

static const dw_unit PARTS[] = {{"sixtieths", "- min minutes sec seconds", .factor = 1}, {0}};

static const dw_quantity QUANTITIES[] = {
    {"name",
     .names = "name receptorname receptor receptorid monitor monitorname sitename site "
              "stationname station location label id siteid stationid monitorid nom nombre",
     .is_label = true},
    {"x", "x xcoord xcoordinate easting east", .units = dw_units_m},
    {"y", "y ycoord ycoordinate northing north", .units = dw_units_m},
    {"z", "z zcoord zcoordinate", .units = dw_units_m},
    {"height", "flagpole flagpoleheight zflag heightaboveground inletheight height hhe",
     .units = dw_units_m},
    {"latitude", "latitude lat breite", dw_units_north_deg, .hemispheres = "NS"},
    {"latitude_minutes", "latitudeminutes latitudemin latminutes latmin", PARTS,
     .goes_first = true},
    {"latitude_seconds", "latitudeseconds latitudesec latseconds latsec", PARTS,
     .goes_first = true},
    {"latitude_hemisphere", .names = "latitudehemisphere lathemisphere latdir latref ns"},
    {"longitude", "longitude lon long lng lnge", dw_units_east_deg, .hemispheres = "EW"},
    {"longitude_minutes", "longitudeminutes longitudemin lonminutes lonmin longmin", PARTS,
     .goes_first = true},
    {"longitude_seconds", "longitudeseconds longitudesec lonseconds lonsec longsec", PARTS,
     .goes_first = true},
    {"longitude_hemisphere", .names = "longitudehemisphere lonhemisphere londir lonref ew"},
};

typedef struct {
    dw_scenario *scenario;
    dw_table table;
    bool is_geographic;
    dw_crs *crs; /* open if it is */
    double height_m;
    json_t *lines;     /* by name */
    json_t *receptors; /* the same, as in a document */
    dw_notes notes;
} reader;

static dw_status read_coordinate(const reader *file, size_t row, int column, bool is_needed,
                                 double *value, dw_error *error)
{
    dw_table_number reading;
    DW_TRY(dw_table_read(&file->table, row, &file->table.columns[column], &reading, error));
    *value = dw_table_convert(reading);
    if (is_needed && isnan(*value))
        return DW_TABLE_FAIL(&file->table, row, error, "this receptor has no %s",
                             QUANTITIES[column].key);
    return DW_OK;
}

/* An angle may go on in columns of minutes, seconds and a hemisphere. */
static dw_status read_angle(const reader *file, size_t row, int column, double *deg,
                            dw_error *error)
{
    const dw_table *table = &file->table;
    double minutes, seconds;
    DW_TRY(read_coordinate(file, row, column, true, deg, error));
    DW_TRY(read_coordinate(file, row, column + MINUTES, false, &minutes, error));
    DW_TRY(read_coordinate(file, row, column + SECONDS, false, &seconds, error));
    const char *letters = QUANTITIES[column].hemispheres;
    const int side =
        toupper((unsigned char)*dw_table_text(table, row, &table->columns[column + HEMISPHERE]));
    if (minutes < 0 || minutes > 60 || seconds < 0 || seconds > 60 || !strchr(letters, side))
        return DW_TABLE_FAIL(table, row, error,
                             "the %s needs minutes and seconds from 0 to 60, and %c or %c",
                             QUANTITIES[column].key, letters[0], letters[1]);
    *deg += copysign(fmax(minutes, 0) / 60 + fmax(seconds, 0) / 3600, *deg);
    *deg = side == letters[1] ? -fabs(*deg) : *deg;
    return DW_OK;
}

static dw_status read_position(const reader *file, size_t row, dw_vec3 *position_m, dw_error *error)
{
    const dw_scenario *scenario = file->scenario;
    double east, north, z_m, height_m;
    DW_TRY(file->is_geographic ? read_angle(file, row, LONGITUDE, &east, error)
                               : read_coordinate(file, row, X, true, &east, error));
    DW_TRY(file->is_geographic ? read_angle(file, row, LATITUDE, &north, error)
                               : read_coordinate(file, row, Y, true, &north, error));
    DW_TRY(read_coordinate(file, row, Z, false, &z_m, error));
    DW_TRY(read_coordinate(file, row, HEIGHT, false, &height_m, error));
    if (file->is_geographic && (fabs(north) > 90 || fabs(east) > 360))
        return DW_TABLE_FAIL(&file->table, row, error,
                             "there is no latitude %g with longitude %g; give degrees", north,
                             east);
    *position_m = file->is_geographic ? dw_crs_to_map(file->crs, (dw_lat_lon){north, east})
                                      : (dw_vec3){east, north, 0};
    if (isnan(position_m->x))
        return DW_TABLE_FAIL(&file->table, row, error,
                             "latitude %g, longitude %g is off the map of site.crs", north, east);
    position_m->z = !isnan(z_m)
                        ? z_m
                        : scenario->domain.min_m.z + (isnan(height_m) ? file->height_m : height_m);
    if (!scenario->domain.base || dw_domain_check_point(scenario, *position_m, error) == DW_OK)
        return DW_OK;
    if (file->is_geographic && !scenario->site.crs)
        dw_error_prefix(error, "with x = y = 0 at site.latitude_deg %g and site.longitude_deg %g",
                        scenario->site.latitude_deg, scenario->site.longitude_deg);
    return dw_table_error(&file->table, row, error);
}

static dw_status add_receptor(reader *file, size_t row, const char *name, dw_error *error)
{
    const json_t *line = json_object_get(file->lines, name);
    if (line)
        return DW_TABLE_FAIL(&file->table, row, error,
                             "line %d has a receptor \"%.60s\" too; rename one, or set "
                             "receptor_list.format.columns.name to another column or \"none\"",
                             (int)json_integer_value(line), name);
    if (dw_resolve_check_name(name, strlen(name), NULL, error) != DW_OK)
        return dw_table_error(&file->table, row, error);
    dw_vec3 at_m;
    DW_TRY(read_position(file, row, &at_m, error));
    json_object_set_new(file->lines, name, json_integer(file->table.cells.rows.items[row].line));
    json_object_set_new(file->receptors, name,
                        json_pack("{so}", "position_m", dw_canonical_point(at_m)));
    json_t *first = json_object_get(file->notes.account, "first");
    if (first && json_array_size(first) < DW_NOTES_FIRST_ROWS) {
        json_t *shown = json_pack("{ss}", "name", name);
        dw_notes_set_number(shown, "x_m", at_m.x);
        dw_notes_set_number(shown, "y_m", at_m.y);
        dw_notes_set_number(shown, "z_m", at_m.z);
        json_array_append_new(first, shown);
    }
    return DW_OK;
}

static bool is_ascii(const char *text)
{
    while (*text && (unsigned char)*text < 0x80)
        text++;
    return *text == '\0';
}

/* Drops the last rows if they are a spreadsheet's totals, with a warning, since a place may be
 * called Total. Anywhere else in the table, such a word is a name. */
static void drop_totals(reader *file)
{
    enum { MOST_TOTALS = 3 };
    dw_table *table = &file->table;
    for (int dropped = 0; dropped < MOST_TOTALS && table->rows.count > 1; dropped++) {
        const size_t row = table->rows.items[table->rows.count - 1];
        const char *name = dw_table_text(table, row, &table->columns[NAME]);
        if (!is_ascii(name) || !dw_field_is_total(name))
            return;
        dw_scenario_warn(file->scenario,
                         "receptor_list: line %u, \"%.60s\", is taken for the table's total "
                         "and passed over; if it is a receptor, rename it or move it up",
                         table->cells.rows.items[row].line, name);
        table->rows.count--;
    }
}

static double written_in(const dw_table *table, size_t row, int column)
{
    dw_table_number reading;
    dw_table_read(table, row, &table->columns[column], &reading, &(dw_error){0});
    return reading.written;
}

/* A GIS exports degrees under X and Y. They are known for such if the table has the same values
 * under latitude and longitude, or if all are fractions within a degree of the site's. */
static bool has_degrees_as_xy(const reader *file)
{
    const dw_table *table = &file->table;
    const dw_site_settings *site = &file->scenario->site;
    const bool has_angles = table->columns[LATITUDE].is_present;
    const double tolerance_deg = has_angles ? 0.01 : 1;
    bool has_fractions = has_angles;
    for (size_t at = 0; at < table->rows.count; at++) {
        const size_t row = table->rows.items[at];
        const double x = written_in(table, row, X), y = written_in(table, row, Y);
        const double east = has_angles ? written_in(table, row, LONGITUDE) : site->longitude_deg;
        const double north = has_angles ? written_in(table, row, LATITUDE) : site->latitude_deg;
        if (!(fabs(x - east) <= tolerance_deg && fabs(y - north) <= tolerance_deg))
            return false;
        has_fractions |= x != floor(x) && y != floor(y);
    }
    return has_fractions && !table->columns[X].match.unit.text[0];
}

static dw_status choose_coordinates(reader *file, dw_error *error)
{
    dw_table_column *columns = file->table.columns;
    const bool is_in_degrees = has_degrees_as_xy(file);
    if (is_in_degrees && !columns[LATITUDE].is_present)
        return DW_TABLE_FAIL(&file->table, file->table.rows.items[0], error,
                             "x and y look like the site's longitude and latitude; set "
                             "receptor_list.format.columns.longitude and .latitude to their "
                             "headings, or receptor_list.format.units.x to \"m\"");
    file->is_geographic = columns[LATITUDE].is_present &&
                          (!columns[X].is_present || columns[LATITUDE].is_chosen || is_in_degrees);
    DW_TRY(dw_table_require(&file->table, &columns[file->is_geographic ? LONGITUDE : X],
                            file->is_geographic ? "the longitude" : "x or the latitude", error));
    DW_TRY(
        dw_table_require(&file->table, &columns[file->is_geographic ? LATITUDE : Y], "y", error));
    for (size_t at = X; at < DW_COUNT(QUANTITIES); at++)
        columns[at].is_present &=
            at == Z || at == HEIGHT || (at >= LATITUDE) == file->is_geographic;
    return DW_OK;
}

/* Beside a flagpole's height, z is the terrain's. A bare "height" could be the terrain's itself. */
static void choose_height(reader *file)
{
    dw_table_column *z = &file->table.columns[Z], *height = &file->table.columns[HEIGHT];
    if (!z->is_present || !height->is_present)
        return;
    const bool is_bare =
        height->match.rank >= dw_text_find_word(QUANTITIES[HEIGHT].names, "height");
    if (is_bare && !z->is_chosen && !height->is_chosen)
        DW_PUSH(&file->notes,
                dw_format("the table has both z and a height, and z is used wherever it has a "
                          "value; if z is the terrain's, set receptor_list.format.columns.z to "
                          "\"none\""));
    z->is_present = z->is_chosen || (is_bare && !height->is_chosen);
}

static dw_status read_table(reader *file, const char *guessed_encoding, dw_error *error)
{
    const dw_table *table = &file->table;
    const dw_table_column *columns = table->columns;
    DW_TRY(choose_coordinates(file, error));
    if (file->is_geographic)
        DW_TRY(dw_crs_open(dw_site_georeference(&file->scenario->site), &file->crs, error));
    choose_height(file);
    drop_totals(file);
    if (table->rows.count > DW_MAX_RECEPTORS)
        return DW_FAIL(error, DW_BAD_INPUT, "%s: this lists %zu receptors; the limit is %d",
                       table->path, table->rows.count, DW_MAX_RECEPTORS);
    dw_table_account(table, NULL, &file->notes);
    dw_notes_set(&file->notes, "rows", json_integer((json_int_t)table->rows.count));
    dw_notes_set(&file->notes, "first", json_array());
    for (size_t at = 0; at < table->rows.count; at++) {
        const char *given = dw_table_text(table, table->rows.items[at], &columns[NAME]);
        if (*guessed_encoding && !is_ascii(given)) {
            dw_scenario_warn(file->scenario,
                             "receptor_list: the file is not Unicode, and %s "
                             "gives the name \"%.160s\"; if that is wrong, set "
                             "receptor_list.format.encoding",
                             guessed_encoding, given);
            guessed_encoding = "";
        }
        DW_AUTO_FREE char *name = *given ? dw_format("%s", given) : dw_format("R%zu", at + 1);
        DW_TRY(add_receptor(file, table->rows.items[at], name, error));
    }
    return DW_OK;
}

static dw_status read_list(reader *file, const dw_key_place *place, dw_error *error)
{
    dw_text_input input;
    dw_status status = dw_text_input_open(file->scenario, place, &input, error);
    const bool is_aermap = status == DW_OK && dw_aermod_receptors_detect(input.text);
    if (is_aermap)
        status = dw_aermap_read(file->scenario, &input, file->height_m, file->receptors,
                                &file->notes, error);
    if (status == DW_OK && !is_aermap)
        status = dw_table_parse(input.path, input.text, &input.format, QUANTITIES,
                                DW_COUNT(QUANTITIES), &file->table, error);
    if (status == DW_OK && !is_aermap)
        status = read_table(file, input.guessed.name, error);
    dw_table_release(&file->table);
    dw_crs_close(file->crs);
    input.guessed = (dw_encoding){0}; /* it matters only for names, and read_table has said so */
    dw_text_input_close(&input, &file->notes);
    if (file->scenario->domain.base) /* until then, the list is read only to fit the domain */
        dw_text_input_warn(file->scenario, place, &file->notes);
    dw_notes_release(&file->notes);
    return status == DW_OK ? DW_OK : dw_key_error(error, place);
}

dw_status dw_derive_listed_receptors(dw_scenario *scenario, json_t *receptors, dw_error *error)
{
    const dw_key_place *place = DW_KEY_IN(NULL, "receptor_list");
    const json_t *list = dw_key_value(scenario->document, place);
    if (!list)
        return DW_OK;
    json_auto_t *lines = json_object();
    reader file = {scenario, .height_m = json_number_value(json_object_get(list, "height_m")),
                   .lines = lines, .receptors = receptors};
    return read_list(&file, place, error);
}

dw_status dw_derive_receptor_list(dw_scenario *scenario, const json_t *written, dw_error *error)
{
    if (!json_object_get(scenario->document, "receptor_list"))
        return DW_OK;
    json_auto_t *receptors = json_object();
    DW_TRY(dw_derive_listed_receptors(scenario, receptors, error));
    const char *name;
    const json_t *receptor;
    json_object_foreach ((json_t *)written, name, receptor)
        json_object_del(receptors, name);
    json_object_update_missing(receptors, json_object_get(scenario->document, "receptors"));

    json_auto_t *edited = json_copy(scenario->document);
    json_object_del(edited, "receptor_list");
    json_object_set(edited, "receptors", receptors);
    json_t *resolved;
    DW_TRY(dw_resolve(edited, scenario->document, &resolved, error));
    json_decref(scenario->document);
    scenario->document = resolved;
    free(scenario->receptors);
    dw_bind_section(scenario, "receptors");
    return DW_OK;
}

/* Finds a station's latitude, longitude and anemometer height. */
#include "solver/weather/station/station_place.h"

#include <math.h>
#include <string.h>

#include "solver/io/table/cells/angle_parse.h"
#include "solver/io/table/table_title.h"
#include "solver/weather/station/station_columns.h"

typedef struct {
    const char *hemispheres;
    dw_parsed_angle found;
} angle_search;

static bool read_angle(const char *text, void *result)
{
    angle_search *search = result;
    return dw_angle_parse(text, search->hemispheres, &search->found);
}

static double labelled_deg(const dw_table *table, const dw_quantity *coordinate)
{
    angle_search search = {.hemispheres = coordinate->hemispheres};
    return dw_table_title_measure(table, coordinate->names, read_angle, &search)
               ? search.found.deg
               : dw_table_title_number(table, coordinate->names);
}

static double coordinate_deg(const dw_table *table, dw_station_column which, int place_cell,
                             double most_deg)
{
    const dw_table_column *column = &table->columns[which];
    dw_table_number reading;
    dw_table_read(table, table->rows.items[0], column, &reading, &(dw_error){0});
    double deg = reading.unit ? dw_table_convert(reading) : dw_table_title_place(table, place_cell);
    deg = isnan(deg) ? labelled_deg(table, column->quantity) : deg;
    return fabs(deg) <= most_deg ? deg : NAN;
}

dw_lat_lon dw_station_place(const dw_table *table)
{
    return (dw_lat_lon){
        coordinate_deg(table, DW_STATION_LATITUDE, table->layout->place.latitude, 90),
        coordinate_deg(table, DW_STATION_LONGITUDE, table->layout->place.longitude, 360)};
}

static bool read_height(const char *text, void *result)
{
    static const dw_unit no_units[] = {{0}};
    dw_heading_match match = {.height_m = NAN};
    dw_heading_match_note(text, &(dw_quantity){.units = no_units, .takes_height = true}, &match);
    *(double *)result = match.height_m;
    return match.height_m > 0;
}

/* The height in a title's words such as "anemometer at 6.1 m", or NaN if it gives none or two. */
static double height_in_prose_m(const dw_table *table)
{
    static const char *const phrases[] = {
        "anemometer at ",         "anemometer height ", "wind at ",
        "wind speed at ",         "wind measured at ",  "winds measured at ",
        "wind speed measured at "};
    DW_AUTO_FREE char *title = dw_format("%.*s", (int)table->title_bytes, table->text);
    double least_m = NAN, most_m = NAN;
    for (size_t phrase = 0; phrase < DW_COUNT(phrases); phrase++)
        for (const char *at = title; (at = strcasestr(at, phrases[phrase]));) {
            at += strlen(phrases[phrase]);
            size_t length = strspn(at, "0123456789.,");
            length += at[length] == ' ';
            length += strspn(at + length, "abcdefghijklmnopqrstuvwxyzM");
            DW_AUTO_FREE char *height = dw_format("%.*s", (int)length, at);
            double height_m;
            read_height(height, &height_m);
            least_m = fmin(least_m, height_m);
            most_m = fmax(most_m, height_m);
        }
    return least_m == most_m ? least_m : NAN;
}

double dw_station_height_m(dw_table *table)
{
    enum { MOST_HEIGHT_M = 900 };
    const bool has_speed = table->columns[DW_STATION_SPEED].is_present;
    double *height_m =
        &table->columns[has_speed ? DW_STATION_SPEED : DW_STATION_EAST].match.height_m;
    const char *labels = table->layout->height_label
                             ? table->layout->height_label
                             : table->columns[DW_STATION_MEASURED_AT].quantity->names;
    if (isnan(*height_m) && !dw_table_title_measure(table, labels, read_height, height_m))
        *height_m = dw_table_title_number(table, labels);
    if (isnan(*height_m))
        *height_m = height_in_prose_m(table);
    *height_m = *height_m >= 0.1 && *height_m <= MOST_HEIGHT_M ? *height_m : NAN;
    return *height_m;
}

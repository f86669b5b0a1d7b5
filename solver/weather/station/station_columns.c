/* The headings of a station's quantities, and the reading of their cells. */
#include "solver/weather/station/station_columns.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "solver/base/units.h"
#include "solver/io/table/cells/table_units.h"
#include "solver/io/table/table_title.h"
#include "solver/weather/boundary_layer/surface_layer.h"
#include "solver/weather/station/station_words.h"

enum { SCREEN_HEIGHT_M = 2, MOST_TENS_OF_DEGREES = 36, VARIABLE_FROM_DEG = 900 };

/* Some schemes number their classes from the stable end, so numbers need this to be stated. */
static const dw_unit CLASSES[] = {{"1 to 7", "1to7", .factor = 1}, {0}};

static const dw_unit RAIN_UNITS[] = {
    {"mm", "mm kgm2 lm2 millimeters millimetres", 1, .is_amount = true},
    {"0.1 mm", "01mm", 0.1, .is_amount = true},
    {"inches", "in inch inches", 25.4, .is_amount = true},
    {"m", "m", 1000, .is_amount = true},
    {"mm/h", "mmh mmh1 mmhr mmhour mmperhour", .factor = 1},
    {"in/h", "inh inhr", .factor = 25.4},
    {"kg/m2/s", "kgm2s kgm2s1 mms", .factor = DW_SECONDS_PER_HOUR},
    {0}};

#define CALM "calm c clm"
#define OPTIONAL .takes_first = true
#define AT_SCREEN .takes_height = true, .height_m = SCREEN_HEIGHT_M, OPTIONAL
/* 9 oktas is fog. */
#define CLOUD(key, names)                                                                          \
    {                                                                                              \
        {key, names, .units = dw_units_share_of_sky}, DW_OBSERVED_CLOUD_COVER, 0, 1.125            \
    }

/* Values outside a column's range are taken for marks such as -9999. */
static const struct {
    dw_quantity quantity;
    dw_observed observed;
    double least, most;
} COLUMNS[DW_STATION_COLUMNS] = {
    [DW_STATION_NAME] =
        {.quantity =
             {"station",
              "stationid stationsid climateid idclimatologique srcid stn station siteid sitecode "
              "locationid stationname sitename site icao",
              .names_series = true, OPTIONAL}},
    [DW_STATION_SPEED] = {{"speed",
                           "windspeed windspd wndspd wspd ws speed spd windvelocity "
                           "windgeschwindigkeit geschwindigkeit vitesseduvent vitessevent "
                           "vitduvent vitesse velocidaddelviento velocidad windsnelheid ff wind",
                           dw_units_m_s, .takes_height = true},
                          DW_OBSERVED_SPEED_M_S,
                          0,
                          89.99},
    [DW_STATION_DIRECTION] = {{"direction",
                               "winddirection winddir wnddir wdir wd windfrom windfromdirection "
                               "direction dir from drct windrichtung richtung directionduvent "
                               "directionvent dirduvent direccindelviento direccin windrichting",
                               dw_units_bearing_deg, .takes_height = true, .is_paired = true},
                              DW_OBSERVED_FROM_DEG,
                              0,
                              360},
    [DW_STATION_TOWARDS] =
        {{"towards",
          "winddirectionblowingto winddirectionblowingtowards "
          "winddirectiontowards winddirectiontoward winddirectionto "
          "winddirto windtodirection windtowards windto directionblowingto "
          "directiontowards directionto blowingto blowingtowards towards flowvector",
          dw_units_bearing_deg, .takes_height = true, .goes_first = true, OPTIONAL},
         DW_OBSERVED_FROM_DEG,
         0,
         360},
    [DW_STATION_EAST] = {{"east",
                          "eastwardwind uwind windu ucomponent ucomponentofwind winducomponent "
                          "windspeedu windeast zonalwind ugrd uwnd u10 u",
                          dw_units_m_s, .takes_height = true, OPTIONAL},
                         .least = -89.99,
                         .most = 89.99},
    [DW_STATION_NORTH] = {{"north",
                           "northwardwind vwind windv vcomponent vcomponentofwind windvcomponent "
                           "windspeedv windnorth meridionalwind vgrd vwnd v10 v",
                           dw_units_m_s, .takes_height = true, .is_paired = true, OPTIONAL},
                          .least = -89.99,
                          .most = 89.99},
    [DW_STATION_TEMPERATURE] = {{"temperature",
                                 "airtemperature airtemp drybulb drybulbtemperature temperature "
                                 "temp tair airt tmp lufttemperatur temperatur temprature "
                                 "temperatura t",
                                 dw_units_k, AT_SCREEN},
                                DW_OBSERVED_TEMPERATURE_K,
                                180,
                                340},
    [DW_STATION_DEW_POINT] = {{"dew_point",
                               "dewpointtemperature dewpointtemp dewpoint taupunkt pointderose td",
                               dw_units_k, AT_SCREEN},
                              DW_OBSERVED_DEW_POINT_K,
                              180,
                              320},
    [DW_STATION_HUMIDITY] = {{"humidity",
                              "relativehumidity relhum rhum rh humidity relativefeuchte "
                              "luftfeuchte humrel",
                              dw_units_humidity, AT_SCREEN},
                             DW_OBSERVED_RELATIVE_HUMIDITY,
                             0.0101,
                             1.1},
    [DW_STATION_PRESSURE] = {{"pressure",
                              "stationpressure stnpress surfacepressure pressionlastation "
                              "airpressure pressure luftdruck",
                              dw_units_pa, OPTIONAL},
                             DW_OBSERVED_PRESSURE_PA,
                             31000,
                             110000},
    [DW_STATION_CLOUD] = CLOUD("cloud", "totalcloudcover totcld cloudcover totalcloud cloudamount "
                                        "cloud clouds tcc skycover skyconditions bedeckung"),
    CLOUD("cloud_2", ""),
    CLOUD("cloud_3", ""),
    CLOUD("cloud_4", ""),
    CLOUD("cloud_5", ""),
    CLOUD("cloud_6", ""),
    CLOUD("cloud_7", ""),
    [DW_STATION_SUNSHINE] = {{"sunshine",
                              "ghi globalradiation solarradiation shortwaveradiation "
                              "globalstrahlung",
                              .units = dw_units_w_m2},
                             DW_OBSERVED_SUNSHINE_W_M2,
                             -50,
                             1600},
    [DW_STATION_RAIN] = {{"rain",
                          "totalprecipitation precipitationamount precipamount precipitationrate "
                          "precipitation precip prcp rainfall rainrate raindepth rain "
                          "niederschlag neerslag prcipitations hauteurdeprcip pluie precipitacin",
                          RAIN_UNITS, OPTIONAL},
                         DW_OBSERVED_RAIN_MM_H,
                         0,
                         400},
    [DW_STATION_MIXING_HEIGHT] = {{"mixing_height", "mixingheight boundarylayerheight pblh blh",
                                   .units = dw_units_m},
                                  DW_OBSERVED_MECHANICAL_HEIGHT_M,
                                  1,
                                  9000},
    [DW_STATION_STABILITY] = {{"stability", "stabilityclass pasquillclass pasquill pgt stability",
                               CLASSES, OPTIONAL},
                              DW_OBSERVED_STABILITY_CLASS,
                              1,
                              7},
    [DW_STATION_MEASURED_AT] = {{"measured_at",
                                 "anemometerheight windheight measurementheight windsensorheight "
                                 "sensorheight messhhe messhoehe",
                                 dw_units_m, OPTIONAL},
                                DW_OBSERVED_MEASURED_AT_M,
                                0.1,
                                900},
    [DW_STATION_LATITUDE] = {{"latitude", "latitude lat", dw_units_north_deg, .hemispheres = "NS",
                              OPTIONAL},
                             .least = -90,
                             .most = 90},
    [DW_STATION_LONGITUDE] = {{"longitude", "longitude lon", dw_units_east_deg, .hemispheres = "EW",
                               OPTIONAL},
                              .least = -360,
                              .most = 360},
};

void dw_station_quantities(double measured_at_m, dw_quantity quantities[DW_STATION_COLUMNS])
{
    for (int at = 0; at < DW_STATION_COLUMNS; at++) {
        quantities[at] = at < DW_TIME_COLUMNS ? dw_time_quantities[at] : COLUMNS[at].quantity;
        if (at >= DW_STATION_SPEED && at <= DW_STATION_NORTH)
            quantities[at].height_m = measured_at_m;
    }
}

static bool is_in_tens(const dw_table_column *direction)
{
    return direction->unit && direction->unit == dw_unit_find(dw_units_bearing_deg, "tens");
}

/* A logger's marks for no speed. In tenths, or from a service, they are ordinary numbers. */
static bool is_missing_mark(const dw_table *table, dw_table_number reading)
{
    static const double marks[] = {99, 99.9, 999, 999.9, 9999, 9999.9};
    if (table->layout->name || reading.unit == dw_unit_find(dw_units_m_s, "01ms"))
        return false;
    for (size_t mark = 0; mark < DW_COUNT(marks); mark++)
        if (reading.written == marks[mark])
            return true;
    return false;
}

/* Whether a cell holds a word that the column may have instead of a number. */
static bool read_word(const dw_table_column *column, int which, const char *text, double *value)
{
    const dw_folded_text word = dw_text_fold(text, strlen(text));
    const bool is_direction = which == DW_STATION_DIRECTION || which == DW_STATION_TOWARDS;
    if ((which == DW_STATION_SPEED && dw_text_find_word(CALM, word.text) >= 0) ||
        (which == DW_STATION_RAIN && dw_text_find_word("t tr trace", word.text) >= 0))
        *value = 0;
    else if (is_direction && dw_text_find_word(CALM " vrb var vr variable", word.text) >= 0)
        return true;
    else if (is_direction)
        *value = dw_station_compass_deg(
            text,
            column->unit == dw_unit_find(dw_units_bearing_deg, "pointswithoforwest") ? 270 : 90);
    else if (COLUMNS[which].observed == DW_OBSERVED_CLOUD_COVER)
        *value = dw_station_sky_cover(text);
    else if (which == DW_STATION_STABILITY)
        *value = dw_station_stability_class(text);
    return !isnan(*value);
}

/* Reads a cell in its quantity's standard unit, or as NaN. */
static dw_status read_cell(const dw_table *table, size_t row, int which, double *value,
                           dw_error *error)
{
    const dw_table_column *column = &table->columns[which];
    dw_table_part part;
    const char *text = dw_table_value(table, row, column, &part);
    /* A service may report a state of the sky that has no amount, such as "partly obscured". */
    const bool is_sky_report =
        COLUMNS[which].observed == DW_OBSERVED_CLOUD_COVER && column->rule->unit;
    *value = NAN;
    if (!*text || (!isdigit((unsigned char)*text) && read_word(column, which, text, value)) ||
        (is_sky_report && !dw_number_parse(text, table->decimal, &(dw_parsed_number){0})))
        return DW_OK;
    dw_table_number reading;
    DW_TRY(dw_table_read(table, row, column, &reading, error));
    const double read = dw_table_convert(reading);
    const bool is_direction = COLUMNS[which].observed == DW_OBSERVED_FROM_DEG;
    if (is_direction && read > 360 && read < VARIABLE_FROM_DEG)
        return DW_TABLE_FAIL(table, row, error,
                             "the wind direction is %g; give 0 to 360, or leave the cell empty",
                             read);
    const bool is_mark = (is_direction && read == 0 && is_in_tens(column)) || /* north is 36 */
                         (which == DW_STATION_SPEED && is_missing_mark(table, reading));
    /* ISD puts the number of hours before an amount of rain. */
    const bool is_other_period = which == DW_STATION_RAIN && column->rule->part &&
                                 strncmp(dw_table_text(table, row, column), "01,", 3) != 0;
    if (read >= COLUMNS[which].least && read <= COLUMNS[which].most && !is_mark && !is_other_period)
        *value = read;
    return DW_OK;
}

/* Unlike fmin, this leaves NaN as it is. */
static double at_most(double value, double most)
{
    return value > most ? most : value;
}

dw_status dw_station_columns_read(const dw_table *table, size_t row, double *values,
                                  dw_error *error)
{
    double cells[DW_STATION_LATITUDE];
    for (int which = DW_STATION_SPEED; which < DW_STATION_LATITUDE; which++) {
        DW_TRY(read_cell(table, row, which, &cells[which], error));
        if (which < DW_STATION_TOWARDS || which > DW_STATION_NORTH)
            values[COLUMNS[which].observed] = fmax(values[COLUMNS[which].observed], cells[which]);
    }
    double *speed_m_s = &values[DW_OBSERVED_SPEED_M_S], *from_deg = &values[DW_OBSERVED_FROM_DEG];
    const char *direction = dw_table_text(table, row, &table->columns[DW_STATION_DIRECTION]);
    if (isnan(*speed_m_s) &&
        (dw_text_find_word(CALM, dw_text_fold(direction, strlen(direction)).text) >= 0 ||
         (table->layout->calm_mark && strstr(direction, table->layout->calm_mark))))
        *speed_m_s = 0;
    if (table->columns[DW_STATION_TOWARDS].is_present)
        *from_deg = fmod(cells[DW_STATION_TOWARDS] + 180, 360);
    if (table->columns[DW_STATION_EAST].is_present) {
        const double east = cells[DW_STATION_EAST], north = cells[DW_STATION_NORTH];
        *speed_m_s = sqrt(east * east + north * north);
        *from_deg = atan2(east, north) / DW_RADIANS_PER_DEGREE + 180;
    }
    values[DW_OBSERVED_CLOUD_COVER] = at_most(values[DW_OBSERVED_CLOUD_COVER], 1);
    values[DW_OBSERVED_RELATIVE_HUMIDITY] = at_most(values[DW_OBSERVED_RELATIVE_HUMIDITY], 1);
    values[DW_OBSERVED_STABILITY_CLASS] =
        at_most(values[DW_OBSERVED_STABILITY_CLASS], DW_STABILITY_F);
    values[DW_OBSERVED_CONVECTIVE_HEIGHT_M] = values[DW_OBSERVED_MECHANICAL_HEIGHT_M];
    return DW_OK;
}

/* A speed and a direction go before components, unless the user chose those. */
static dw_status choose_wind(dw_table *table, dw_error *error)
{
    dw_table_column *speed = &table->columns[DW_STATION_SPEED];
    dw_table_column *from = &table->columns[DW_STATION_DIRECTION];
    dw_table_column *towards = &table->columns[DW_STATION_TOWARDS];
    dw_table_column *east = &table->columns[DW_STATION_EAST];
    dw_table_column *north = &table->columns[DW_STATION_NORTH];
    const bool has_polar = speed->is_present && (from->is_present || towards->is_present);
    if (east->is_present && north->is_present && (east->is_chosen || !has_polar)) {
        speed->is_present = from->is_present = towards->is_present = false;
        return DW_OK;
    }
    east->is_present = north->is_present = false;
    from->is_present &= !(towards->is_present && towards->is_chosen);
    towards->is_present &= !from->is_present;
    if (from->is_present && !from->is_chosen && !table->layout->name &&
        table->format->conventions == DW_CONVENTIONS_AUTO &&
        dw_table_title_has(table, "windblowsto windisblowingto windblowingto directionblowingto"))
        return DW_TABLE_FAIL(table, 0, error,
                             "the title speaks of where the wind blows to; set %s.columns.towards "
                             "to \"%.60s\" if that column says so, or else %s.columns.direction",
                             table->format->key, dw_table_text(table, 0, from), table->format->key);
    DW_TRY(dw_table_require(table, speed, "the wind's speed", error));
    return dw_table_require(table, towards->is_present ? towards : from, "the wind's direction",
                            error);
}

/* O is east in German and Dutch, which have W, and west in French and Spanish, which have E. */
static dw_status settle_compass(const dw_table *table, dw_table_column *column, dw_error *error)
{
    size_t row_with_o = 0;
    bool has_w = false, has_e = false;
    for (size_t at = 0; at < table->rows.count; at++) {
        const char *text = dw_table_text(table, table->rows.items[at], column);
        if (strlen(text) > strlen("NNO") || isnan(dw_station_compass_deg(text, 90)))
            continue;
        row_with_o = strpbrk(text, "Oo") && row_with_o == 0 ? table->rows.items[at] : row_with_o;
        has_w |= strpbrk(text, "WwZz") != NULL;
        has_e |= strpbrk(text, "Ee") != NULL;
    }
    if (row_with_o == 0 || (column->unit && strstr(column->unit->spellings, "points")))
        return DW_OK;
    const char *heading = dw_table_text(table, 0, column);
    if (!has_w && !has_e) {
        has_w = strcasestr(heading, "richt");
        has_e = strcasestr(heading, "vent") || strcasestr(heading, "direcci");
    }
    if (has_w == has_e)
        return DW_TABLE_FAIL(table, row_with_o, error,
                             "the O in \"%s\" could be east or west; set %s.units.%s to \"points "
                             "with O for east\" or \"points with O for west\"",
                             dw_table_text(table, row_with_o, column), table->format->key,
                             column->quantity->key);
    column->unit =
        dw_unit_find(dw_units_bearing_deg, has_w ? "pointswithoforeast" : "pointswithoforwest");
    return DW_OK;
}

/* Directions without a unit that vary, but never pass 36, may be in tens of degrees. Over several
 * days no wind keeps to so narrow a sector, so then they are taken to be. */
static void settle_tens(const dw_table *table, dw_table_column *column, dw_notes *notes)
{
    enum { LEAST_VALUES = 8, SURE_ROWS = 120 };
    if (column->match.unit.text[0] || table->layout->name ||
        strstr(dw_table_text(table, 0, column), "°"))
        return;
    uint64_t seen = 0;
    for (size_t at = 0; at < table->rows.count; at++) {
        dw_table_number reading;
        dw_table_read(table, table->rows.items[at], column, &reading, &(dw_error){0});
        if (!(reading.written >= 0) || reading.written == 99 ||
            reading.written >= VARIABLE_FROM_DEG)
            continue;
        if (reading.written > MOST_TENS_OF_DEGREES || reading.written != floor(reading.written))
            return;
        seen |= UINT64_C(1) << (int)reading.written;
    }
    if (__builtin_popcountll(seen) < LEAST_VALUES)
        return;
    const bool is_sure = table->rows.count >= SURE_ROWS;
    if (is_sure)
        column->unit = dw_unit_find(dw_units_bearing_deg, "tens");
    DW_PUSH(notes, dw_format("no wind direction is over 36, so they %s in tens of degrees; set "
                             "%s.units.%s to \"degrees\" or \"tens of degrees\" to settle that",
                             is_sure ? "are taken to be" : "may be", table->format->key,
                             column->quantity->key));
}

/* Drops an optional column if it has no values, with a note if it has something else. */
static void drop_if_unreadable(dw_table *table, int which, dw_notes *notes)
{
    dw_error fault = {0};
    for (size_t at = 0; at < table->rows.count && table->columns[which].is_present; at++) {
        double value;
        read_cell(table, table->rows.items[at], which, &value, &fault);
        if (!isnan(value))
            return;
    }
    if (fault.status != DW_OK)
        DW_PUSH(notes, dw_format("%s (the column is not used)", fault.message));
    table->columns[which].is_present = false;
}

dw_status dw_station_columns_settle(dw_table *table, dw_notes *notes, dw_error *error)
{
    DW_TRY(choose_wind(table, error));
    for (int which = DW_STATION_DIRECTION; which <= DW_STATION_TOWARDS; which++)
        if (table->columns[which].is_present) {
            DW_TRY(settle_compass(table, &table->columns[which], error));
            settle_tens(table, &table->columns[which], notes);
        }
    for (int which = DW_STATION_TEMPERATURE; which < DW_STATION_COLUMNS; which++)
        drop_if_unreadable(table, which, notes);
    return DW_OK;
}

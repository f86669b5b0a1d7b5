/* The table of weather services' layouts. A quantity that a layout leaves out is looked for by its
 * usual headings, and one with "" is not read.
 *
 * Each layout follows the service's own documentation, legend or source code, but for these:
 * - Sample downloads gave ISD's CSV headings, LCD's metric units, Meteostat's bare columns, DWD's
 *   current reports, KNMI's daily files and Environment Canada's API.
 * - Other readers gave DWD's headings and direction codes (Wetterdienst), GHCNh (pyIEM), TMY3, ERA5
 *   and NASA POWER (pvlib), and MIDAS's unit codes (three that agree).
 * - NDBC's heading SPD, that NSRDB's half past marks an hour's middle, and which end of the hour
 *   PVGIS marks are assumed.
 * TMY3's rain is not read, because its "mm" may be tenths. */
#include "solver/weather/station/services.h"

#include "solver/base/memory.h"

/* The rows are laid out by hand. */
/* clang-format off */
#define COLUMNS(...) .columns = (const dw_layout_column[]){__VA_ARGS__, {0}}

/* ISD's summation of the sky up to a layer, which is all the cloud that many airfields report. */
#define SUMMATION "oktas", .part = 1, .quality_part = 3, .codes = "CLR FEW SCT BKN OVC VV"

/* NOAA's Integrated Surface Database. A cell holds a value, its quality code and more. */
static const dw_layout_column ISD[] = {
    {"direction", "wnd", .part = 1, .quality_part = 2},
    {"speed", "wnd", "0.1 m/s", .part = 4, .quality_part = 5},
    {"temperature", "tmp", "0.1 C", .part = 1, .quality_part = 2},
    {"dew_point", "dew", "0.1 C", .part = 1, .quality_part = 2},
    {"pressure", "ma1", "0.1 hPa", .part = 3, .quality_part = 4},
    {"cloud", "gf1", "oktas", .part = 1, .quality_part = 3},
    {"cloud_2", "ga1", "oktas", .part = 1, .quality_part = 2},
    {"cloud_3", "ga2", "oktas", .part = 1, .quality_part = 2},
    {"cloud_4", "ga3", "oktas", .part = 1, .quality_part = 2},
    {"cloud_5", "gd1", SUMMATION}, {"cloud_6", "gd2", SUMMATION}, {"cloud_7", "gd3", SUMMATION},
    {"rain", "aa1", "0.1 mm", .part = 2, .quality_part = 4},
    {0}};

/* NOAA's reports include summaries of days and months. Codes 2 and 6 are suspect, 3 and 7 wrong. */
#define NOAA_REPORTS .skips = {{"reporttype reporttpye", "sod som"}}, .repeats_times = true
#define ISD_RULES .columns = ISD, .clock = DW_LAYOUT_UTC, .quality = {.bad = "2367"}, \
    .calm_mark = ",C,", NOAA_REPORTS

const dw_table_layout dw_service_isd_records = {"NOAA ISD", .first_row = ".",
    .headings = "station,date,latitude,longitude,report type,WND,TMP,DEW,GF1,GA1,GA2,GA3,"
                "GD1,GD2,GD3,MA1,AA1",
    ISD_RULES};

/* Local Climatological Data come in US or metric units under the same headings. */
#define LCD(speed, temperature, pressure, rain) \
    .marks = {"hourlywindspeed", "hourlywinddirection"}, \
    COLUMNS({"speed", "hourlywindspeed", .unit = (speed)}, \
            {"direction", "hourlywinddirection", .zero_is_missing = true}, \
            {"temperature", "hourlydrybulbtemperature", .unit = (temperature)}, \
            {"dew_point", "hourlydewpointtemperature", .unit = (temperature)}, \
            {"temperature", "hourlydrybulbtempf", .unit = "F"}, \
            {"pressure", "hourlystationpressure", .unit = (pressure)}, \
            {"rain", "hourlyprecipitation hourlyprecip", .unit = (rain)}, \
            {"cloud", "hourlyskyconditions", .unit = "oktas"}), \
    .clock = DW_LAYOUT_LOCAL_CLOCK, .suspect_suffix = 's', NOAA_REPORTS
#define LCD_PRESSURES "hourlyaltimetersetting hourlysealevelpressure hourlystationpressure"

static const dw_layout_column METEOSTAT[] = {
    {"speed", "wspd", .unit = "km/h"}, {"temperature", "temp tavg", .unit = "C"},
    {"dew_point", "dwpt", .unit = "C"}, {"cloud", "cldc", .unit = "oktas"},
    {"rain", "prcp", .unit = "mm"}, {0}};

static const dw_layout_column IOWA[] = {
    {"speed", "sknt", .unit = "knots"}, {"speed", "sped", .unit = "mph"},
    {"direction", "drct", .zero_is_missing = true},
    {"temperature", "tmpf", .unit = "F"}, {"temperature", "tmpc", .unit = "C"},
    {"dew_point", "dwpf", .unit = "F"}, {"dew_point", "dwpc", .unit = "C"},
    {"humidity", .headings = "relh"}, {"rain", "p01m", .unit = "mm"}, {"rain", "p01i", .unit = "in"},
    {"cloud", "skyc1", .unit = "oktas"}, {"cloud_2", "skyc2", .unit = "oktas"},
    {"cloud_3", "skyc3", .unit = "oktas"}, {"cloud_4", "skyc4", .unit = "oktas"}, {0}};

/* North is 360 in the hourly files, but may be 0 in those of 10 minutes. */
static const dw_layout_column DWD[] = {
    {"speed", "f ff ff10 ffst10 windgeschwindigkeit", .unit = "m/s"},
    {"direction", .headings = "dd10 ddst10"},
    {"direction", "d dd windrichtung", .zero_is_missing = true},
    {"temperature", "tttu tt10 lufttemperatur", .unit = "C"}, {"humidity", .headings = "rftu rf10"},
    {"cloud", "vn", .unit = "oktas"}, {0}};

static const dw_layout_column CANADA_API[] = {
    {"time", .headings = "utcdate localdate"}, {"station", .headings = "climateidentifier"},
    {"speed", "windspeed", .unit = "km/h"}, {"direction", "winddirection", .unit = "10s deg"},
    {"temperature", "temp", .unit = "C"}, {"dew_point", "dewpointtemp", .unit = "C"},
    {"pressure", "stationpressure", .unit = "kPa"}, {"rain", "precipamount", .unit = "mm"},
    {"latitude", .headings = "y"}, {"longitude", .headings = "x"}, {0}};

#define OPENAIR {"speed", "ws", .unit = "m/s"}, {"temperature", "airtemp", .unit = "C"}, \
    {"dew_point", "dewpoint", .unit = "C"}, {"cloud", "cl", .unit = "oktas"}

#define KNMI_RULES .clock = DW_LAYOUT_UTC, .place = {.longitude = 3, .latitude = 4, .is_list = true}

/* Knots, m/s or neither, by the code in wind_speed_unit_id. */
#define MIDAS_UNITS "m/s m/s - knots knots"

/* Pieces of the patterns of first rows. */
#define NEXT "\\|"
#define WHOLE "-?[0-9]+"
#define DECIMAL "[-+0-9.,eE]+"

const dw_table_layout dw_service_layouts[] = {
    {"NOAA ISD", .marks = {"wnd", "date"}, ISD_RULES},
    {"NOAA GHCNh", .marks = {"windspeedmeasurementcode", "windspeedqualitycode"},
        COLUMNS({"speed", "windspeed", .unit = "m/s"}, {"temperature", "temperature", .unit = "C"},
                {"dew_point", "dewpointtemperature", .unit = "C"},
                {"pressure", "stationlevelpressure", .unit = "hPa"},
                {"rain", "precipitation", .unit = "mm"},
                {"cloud", "skycover1", .unit = "oktas"}, {"cloud_2", "skycover2", .unit = "oktas"},
                {"cloud_3", "skycover3", .unit = "oktas"}),
        .clock = DW_LAYOUT_UTC, .quality = {"2367", "qualitycode", 1}, .repeats_times = true},
    {"NOAA ISD-Lite",
        .first_row = "^(19|20)[0-9]{2}(" NEXT "[0-9]{2}){3}(" NEXT WHOLE "){8}$",
        .headings = "year,month,day,hour,temperature,dew point,sea-level pressure,wind direction,"
                    "wind speed,sky cover,rain in 1 h,rain in 6 h",
        COLUMNS({"speed", .unit = "0.1 m/s"}, {"direction", .zero_is_missing = true},
                {"temperature", .unit = "0.1 C"}, {"dew_point", .unit = "0.1 C"},
                {"cloud", .unit = "oktas"}, {"rain", "rainin1h", .unit = "0.1 mm"}),
        .clock = DW_LAYOUT_UTC},
    {"NOAA LCD in US units", .range = {LCD_PRESSURES, 15, 35}, LCD("mph", "F", "inHg", "in")},
    {"NOAA LCD in metric units", .range = {LCD_PRESSURES, 500, 1100}, LCD("m/s", "C", "hPa", "mm")},
    {"NOAA LCD", LCD(NULL, NULL, NULL, NULL)},
    {"Meteostat", .marks = {"wspd", "wdir", "coco wpgt dwpt tsun wspdsource"}, .columns = METEOSTAT,
        .clock = DW_LAYOUT_UTC},
    {"Meteostat",
        .first_row = "^[0-9]{4}-[0-9]{2}-[0-9]{2}" NEXT "[0-9]{2}(" NEXT "[-0-9.]*){7,11}$",
        .headings = "date,hour,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco",
        .columns = METEOSTAT, .clock = DW_LAYOUT_UTC},
    {"NOAA NDBC", .marks = {"yy yyyy", "mm", "wspd gdr"},
        COLUMNS({"month", .headings = "mm"}, {"minute", .headings = "mm"},
                {"speed", "wspd spd", .unit = "m/s"},
                {"temperature", "atmp", .unit = "C"}, {"dew_point", "dewp", .unit = "C"}),
        .clock = DW_LAYOUT_UTC},
    {"Iowa Mesonet", .marks = {"valid validutc", "drct"}, .columns = IOWA, .clock = DW_LAYOUT_UTC,
        .repeats_times = true},
    {"Iowa Mesonet", .marks = {"sknt sped", "drct"}, .columns = IOWA, .repeats_times = true},
    {"Open-Meteo", .marks = {"time"}, .title = "utc_offset_seconds", .has_more_tables = true},
    {"DWD", .marks = {"messdatum", "ff10 ffst10"}, .columns = DWD, .clock = DW_LAYOUT_UTC,
        .before = {2000, .offset_h = 1}},
    {"DWD", .marks = {"messdatum", "f ff windgeschwindigkeit"}, .columns = DWD,
        .clock = DW_LAYOUT_UTC,
        .before = {2003, .doubt = "some of DWD's stations are in MEZ, which is UTC+1, as the "
                                  "download's Metadaten_Parameter file tells"}},
    {"DWD, current reports", .marks = {"uhrzeitutc", "windgeschwindigkeit", "windboenletztestunde"},
        COLUMNS({"speed", "windgeschwindigkeit", .unit = "km/h"},
                {"direction", "windrichtung", .zero_is_missing = true},
                {"temperature", "temperatur2m", .unit = "C"},
                {"dew_point", "taupunkttemperatur2m", .unit = "C"},
                {"cloud", "wolkenbedeckung", .unit = "%"},
                {"sunshine", "globalstrahlungletztestunde", .unit = "W/m2"}),
        .clock = DW_LAYOUT_UTC},
    {"KNMI, daily", .marks = {"stn", "yyyymmdd", "ddvec"},
        COLUMNS({"speed", "fg fhvec", .unit = "0.1 m/s"},
                {"direction", "ddvec", .zero_is_missing = true}, {"temperature", "tg", .unit = "0.1 C"},
                {"humidity", .headings = "ug"}, {"cloud", "ng", .unit = "oktas"}),
        KNMI_RULES},
    {"KNMI", .marks = {"stn", "yyyymmdd"},
        COLUMNS({"hour", .headings = "hh h"}, {"speed", "fh ff", .unit = "0.1 m/s"},
                {"direction", "dd", .zero_is_missing = true}, {"temperature", "t", .unit = "0.1 C"},
                {"dew_point", "td", .unit = "0.1 C"}, {"humidity", .headings = "u"},
                {"cloud", "n", .unit = "oktas"}, {"sunshine", "q", .unit = "J/cm2/h"},
                {"rain", "rh", .unit = "0.1 mm"}),
        KNMI_RULES, .stamps = DW_STAMPS_ENDING},
    {"Met Office MIDAS", .marks = {"obendtime obtime", "meanwindspeed windspeed"},
        COLUMNS({"time", .headings = "obendtime obtime"},
                {"speed", "meanwindspeed windspeed", "knots", .unit_codes = MIDAS_UNITS},
                {"direction", .zero_is_missing = true},
                {"temperature", "airtemperature", .unit = "C"}, {"dew_point", "dewpoint", .unit = "C"},
                {"humidity", .headings = "rltvhum"}, {"pressure", "stnpres", .unit = "hPa"},
                {"cloud", "cldttlamtid", .unit = "oktas"}),
        .clock = DW_LAYOUT_UTC, .stamps = DW_STAMPS_ENDING, .place = {"location", 3, .longitude = 4},
        .quality = {"1", "q", 3}, /* the status in MESQL: observed and suspect */
        .skips = {{"versionnum", "0"}, {"obhourcount", "24"}}, .repeats_times = true},
    {"Environment Canada", .marks = {"climateid idclimatologique winddirflag"},
        .clock = DW_LAYOUT_LOCAL_CLOCK},
    {"Environment Canada", .marks = {"climateidentifier", "utcdate"}, .columns = CANADA_API,
        .clock = DW_LAYOUT_UTC},
    {"Environment Canada", .marks = {"climateidentifier", "localdate"}, .columns = CANADA_API,
        .clock = DW_LAYOUT_LOCAL_CLOCK},
    {"EPW", .title = "LOCATION", .first_row = "^[0-9]+(" NEXT "[0-9]+){4}(" NEXT "[^|]*){17}",
        .headings = "year,month,day,hour,minute,source flags,dry bulb,dew point,relative humidity,"
                    "station pressure,extraterrestrial horizontal,extraterrestrial normal,"
                    "infrared,global radiation,direct radiation,diffuse radiation,"
                    "global illuminance,direct illuminance,diffuse illuminance,zenith luminance,"
                    "wind direction,wind speed,sky cover,opaque sky cover,visibility,ceiling,"
                    "weather observed,weather codes,precipitable water,aerosol optical depth,"
                    "snow depth,days since snow,albedo,rain depth,rain period",
        COLUMNS({"minute", .headings = ""}, {"speed", .unit = "m/s"}, {"temperature", .unit = "C"},
                {"dew_point", .unit = "C"}, {"pressure", .unit = "Pa"}, {"sunshine", .unit = "W/m2"},
                {"cloud", .unit = "tenths"}, {"rain", "raindepth", .unit = "mm"}),
        .stamps = DW_STAMPS_ENDING, .place = {"location", 7, 8, .zone = 9}},
    {"TMY3", .marks = {"etrnwm2 etrn"}, COLUMNS({"direction", .zero_is_missing = true}),
        .stamps = DW_STAMPS_ENDING, .place = {NULL, 5, 6, .zone = 4}, .is_typical_year = true},
    {"NSRDB", .marks = {"year", "hour"}, .title = "NSRDB",
        COLUMNS({"speed", .unit = "m/s", .height_m = 2}, {"temperature", .unit = "C"},
                {"dew_point", .unit = "C"}, {"pressure", .unit = "hPa"}, {"sunshine", .unit = "W/m2"}),
        .halves_are_middles = true},
    {"PVGIS", .marks = {"timeutc", "ws10m"},
        COLUMNS({"speed", "ws10m", .unit = "m/s"}, {"temperature", "t2m", .unit = "C"},
                {"sunshine", "gh", .unit = "W/m2"}, {"pressure", "sp", .unit = "Pa"}),
        .clock = DW_LAYOUT_UTC},
    {"ERA5", .marks = {"validtime t2m", "u10", "v10"},
        COLUMNS({"east", "u10", "m/s", .height_m = 10}, {"north", "v10", "m/s", .height_m = 10},
                {"temperature", "t2m", .unit = "K"}, {"dew_point", "d2m", .unit = "K"},
                {"pressure", "sp", .unit = "Pa"}, {"cloud", "tcc", .unit = "fraction"},
                {"rain", "tp", .unit = "m"}),
        .clock = DW_LAYOUT_UTC},
    {"NASA POWER", .marks = {"year", "hr"}, .title = "NASA/POWER",
        COLUMNS({"pressure", "ps", .unit = "kPa"}), .stamps = DW_STAMPS_BEGINNING},
    {"GRAL",
        .first_row = "^[0-9]+\\.[0-9]+\\.[0-9]+" NEXT "[0-9]+([-:.][0-9:]+)?"
                     NEXT DECIMAL NEXT DECIMAL NEXT "[1-7]([.,]0)?$",
        .headings = "date,time,wind speed,wind direction,stability class",
        COLUMNS({"speed", .unit = "m/s"}, {"stability", .unit = "1 to 7"}), .height_label = "z"},
    {"openair, from a network", .marks = {"code", "date", "ws"},
        COLUMNS(OPENAIR, {"rain", "precip precip1", .unit = "mm"}),
        .clock = DW_LAYOUT_UTC, .stamps = DW_STAMPS_BEGINNING},
    {"openair", .marks = {"date", "ws", "wd"}, COLUMNS(OPENAIR), .stamps = DW_STAMPS_BEGINNING},
    {NULL, .marks = {"ws sknt"},
        COLUMNS({"speed", "ws", .unit = "m/s"}, {"speed", "sknt", .unit = "knots"})},
};
/* clang-format on */

const size_t dw_service_layout_count = DW_COUNT(dw_service_layouts);

/* The spellings and conversion factors of the units that tables use. */
#include "solver/io/table/cells/table_units.h"

#include "solver/base/units.h"

#define POUND_G 453.59237
#define HOUR_S DW_SECONDS_PER_HOUR
#define YEAR_S (365 * DW_SECONDS_PER_DAY) /* 8760 hours, as emission inventories have it */

const dw_unit dw_units_m_s[] = {
    {"m/s",
     "ms ms1 mps msec mpers mpersec meterssecond metressecond meterspersecond "
     "metrespersecond",
     .factor = 1},
    {"km/h", "kmh kmh1 kph kmph kmhr kmperh kmperhour", .factor = 1000 / HOUR_S},
    {"knots", "knots knot kn kt kts knoten", .factor = 1852 / HOUR_S},
    {"mph", "mph mih mihr mileshour milesperhour", .factor = 5280 * DW_FOOT_M / HOUR_S},
    {"ft/s", "fts fps ftsec", .factor = DW_FOOT_M},
    {"0.1 m/s", "01ms 110ms tenthsofms", .factor = 0.1},
    {"cm/s", "cms cms1", .factor = 0.01},
    {0}};

const dw_unit dw_units_k[] = {
    {"C", "c degc degreec degreesc gradc oc celsius degreescelsius", 1, .offset = 273.15},
    {"K", "k degk kelvin", .factor = 1},
    {"F", "f degf degreef degreesf fahrenheit degreesfahrenheit", 5.0 / 9, .offset = 459.67},
    {"0.1 C", "01c", 0.1, .offset = 2731.5},
    {0}};

const dw_unit dw_units_m[] = {{"m", "- m meter meters metre metres magl", .factor = 1},
                              {"km", "km", .factor = 1000},
                              {"ft", "ft feet", .factor = DW_FOOT_M},
                              {0}};

/* A bare "ton" is left out, since it may be short or metric. */
const dw_unit dw_units_g_s[] = {
    {"g/s", "gs gs1 gps gsec gpers gramspersecond", .factor = 1},
    {"kg/h", "kgh kgh1 kghr kgperh kgperhr kgperhour kghour kilogramsperhour",
     .factor = 1000 / HOUR_S},
    {"lb/h", "lbh lbhr lbsh lbshr lbperhr lbsperhr lbhour lbshour lbperhour poundsperhour",
     .factor = POUND_G / HOUR_S},
    {"kg/s", "kgs kgs1 kgsec", .factor = 1000},
    {"g/h", "gh gh1 ghr", .factor = 1 / HOUR_S},
    {"kg/min", "kgmin kgmin1 kgpermin", .factor = 1000 / 60.0},
    {"g/min", "gmin gmin1 gpermin", .factor = 1 / 60.0},
    {"g/d", "gd gday gperday", .factor = 1 / DW_SECONDS_PER_DAY},
    {"mg/s", "mgs", .factor = 1e-3},
    {"mg/h", "mgh mghr", .factor = 1e-3 / HOUR_S},
    {"ug/s", "ugs", .factor = 1e-6},
    {"t/h", "th thr tonnesh tonneshr", .factor = 1e6 / HOUR_S},
    {"kg/d", "kgd kgday kgperday", .factor = 1000 / DW_SECONDS_PER_DAY},
    {"t/d", "td tday tonnesday", .factor = 1e6 / DW_SECONDS_PER_DAY},
    {"lb/d", "lbd lbday lbsday", .factor = POUND_G / DW_SECONDS_PER_DAY},
    {"kg/yr", "kgyr kgy kga kgyear kgperyear kgyr1", .factor = 1000 / YEAR_S},
    {"t/yr", "tyr ty ta tyear tonnesyr tonnesyear tonnesperyear tperyear tyr1",
     .factor = 1e6 / YEAR_S},
    {"kt/yr", "ktyr kty kta ktyear", .factor = 1e9 / YEAR_S},
    {"lb/yr", "lbyr lbsyr lbyear lbsyear", .factor = POUND_G / YEAR_S},
    {"short tons/yr", "shorttonsyr shorttonsyear shorttonsperyear",
     .factor = 2000 * POUND_G / YEAR_S},
    {"g", "g grams", 1, .is_amount = true},
    {"kg", "kg", 1000, .is_amount = true},
    {"lb", "lb lbs pounds", POUND_G, .is_amount = true},
    {"tonnes", "t tonne tonnes metrictons", 1e6, .is_amount = true},
    {"short tons", "shortton shorttons", 2000 * POUND_G, .is_amount = true},
    {0}};

const dw_unit dw_units_w_m2[] = {{"W/m2", "wm2 wattm2 wattsm2", .factor = 1},
                                 {"kW/m2", "kwm2", .factor = 1000},
                                 {"J/cm2/h", "jcm2h", .factor = 1e4 / HOUR_S},
                                 {"kJ/m2/h", "kjm2h", .factor = 1000 / HOUR_S},
                                 {0}};

const dw_unit dw_units_pa[] = {{"hPa", "hpa mb mbar millibar millibars", .factor = 100},
                               {"kPa", "kpa", .factor = 1000},
                               {"Pa", "pa", .factor = 1},
                               {"inHg", "inhg", .factor = 3386.39},
                               {"mmHg", "mmhg", .factor = 133.322},
                               {"0.1 hPa", "01hpa", .factor = 10},
                               {0}};

const dw_unit dw_units_humidity[] = {{"%", "- percent pct percentrh", .factor = 0.01},
                                     {"fraction", "fraction 01", .factor = 1},
                                     {0}};

const dw_unit dw_units_bearing_deg[] = {
    {"degrees",
     "- n deg degs degree degrees grad degn degt degtrue degreestrue true compass 0360 degfrom "
     "degreesfrom degfromn degfromnorth degreesfromnorth",
     .factor = 1},
    {"tens of degrees", "10sdeg 10deg 10sofdegrees tens tensofdeg tensofdegrees", .factor = 10},
    {"radians", "rad radians", .factor = 1 / DW_RADIANS_PER_DEGREE},
    {"points with O for east", "pointswithoforeast", .factor = 1},
    {"points with O for west", "pointswithoforwest", .factor = 1},
    {0}};

const dw_unit dw_units_north_deg[] = {
    {"degrees north", "- n y dms deg degn degree degrees degreesnorth dd wgs84", .factor = 1},
    {"degrees south", "s degreessouth", .factor = -1},
    {0}};

const dw_unit dw_units_east_deg[] = {
    {"degrees east", "- e x dms deg dege degree degrees degreeseast dd wgs84", .factor = 1},
    {"degrees west", "w degw degreeswest", .factor = -1},
    {0}};

const dw_unit dw_units_share_of_sky[] = {
    {"tenths", "tenths tenth", .factor = 0.1},
    {"oktas", "oktas okta octas octants eighths", .factor = 0.125},
    {"%", "percent pct", .factor = 0.01},
    {"fraction", "fraction 01", .factor = 1},
    {0}};

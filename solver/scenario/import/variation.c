/* AERMOD's factors run by hour, then by season or month, and then by day, as in its EMFACT. Winter
 * is December to February, and three kinds of day are weekdays, Saturday and Sunday. */
#include "solver/scenario/import/variation.h"

#include "solver/base/memory.h"
#include "solver/emissions/profile.h"

enum { SEASONS = 4, DAY_KINDS = 3, FRIDAY = 4 };

struct dw_import_variation {
    const char *name;
    int hours, periods, days;
};

static const dw_import_variation VARIATIONS[] = {
    {"SEASON", 1, SEASONS, 1},
    {"MONTH", 1, 12, 1},
    {"HROFDY", 24, 1, 1},
    {"SEASHR", 24, SEASONS, 1},
    {"HRDOW", 24, 1, DAY_KINDS},
    {"HRDOW7", 24, 1, 7},
    {"SHRDOW", 24, SEASONS, DAY_KINDS},
    {"SHRDOW7", 24, SEASONS, 7},
    {"MHRDOW", 24, 12, DAY_KINDS},
    {"MHRDOW7", 24, 12, 7},
};

const dw_import_variation *dw_import_variation_named(const char *name)
{
    for (size_t i = 0; i < DW_COUNT(VARIATIONS); i++)
        if (strcmp(VARIATIONS[i].name, name) == 0)
            return &VARIATIONS[i];
    return NULL;
}

size_t dw_import_variation_count(const dw_import_variation *variation)
{
    return (size_t)variation->hours * variation->periods * variation->days;
}

json_t *dw_import_variation_profile(const dw_import_variation *variation, const double *factors)
{
    json_t *list = json_array();
    for (int month = 0; month < (variation->periods > 1 ? DW_PROFILE_MONTHS : 1); month++) {
        const int period = variation->periods == SEASONS ? (month + 1) / 3 % SEASONS : month;
        for (int weekday = 0; weekday < (variation->days > 1 ? DW_PROFILE_WEEKDAYS : 1);
             weekday++) {
            const int kind = weekday > FRIDAY ? weekday - FRIDAY : 0;
            const int day = variation->days == DAY_KINDS ? kind : weekday;
            const int first = variation->hours * (period + variation->periods * day);
            for (int hour = 0; hour < variation->hours; hour++)
                json_array_append_new(list, json_real(factors[first + hour]));
        }
    }
    return json_pack("{so}", variation->hours > 1 ? "by_hour" : "by_month", list);
}

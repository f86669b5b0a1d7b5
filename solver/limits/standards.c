/* The table of standards. "Not to be exceeded more than n times" is a limit on the (n + 1)th
 * highest value. */
#include "solver/limits/standards.h"

#include "solver/base/memory.h"
#include "solver/base/units.h"

static const dw_standard_law EU = {"Directive 2008/50/EC", 293, 101300, 0.9};
static const dw_standard_law EU2030 = {"Directive (EU) 2024/2881, from 2030", 293, 101300, 0.85};
static const dw_standard_law UK = {"UK air quality objectives and limit values", 293, 101300, 0.9};
static const dw_standard_law US = {"US NAAQS, 40 CFR part 50", 298.15, 101325, 0.75};
static const dw_standard_law WHO = {"WHO air quality guidelines, 2021", 293.15, 101325, 0.75};

/* clang-format off */
#define MINUTES(count) .period = DW_OVER_MINUTES, .minutes = (count)
#define HOURS(count) MINUTES((count) * DW_MINUTES_PER_HOUR)
#define DAILY_8_H HOURS(8), .running = true, .daily_max = true
#define ANNUAL .period = DW_OVER_YEAR, .years = DW_YEARS_WORST
#define MEAN_ANNUAL .period = DW_OVER_YEAR, .years = DW_YEARS_MEAN
#define ALLOWS(times) .rank = (times) + 1, .years = DW_YEARS_WORST
#define PERCENTILE(value) .percentile = (value), .years = DW_YEARS_WORST
#define MEAN_PERCENTILE(value) .percentile = (value), .years = DW_YEARS_MEAN
#define GAS(level) .ug_m3 = (level)
#define PARTICLES(level) .ug_m3 = (level), .ambient = true
#define PPB(level) .ppb = (level)

/* The UK's regulations took these over from the EU's. */
#define EU_AND_UK(ROW, prefix, law) \
    ROW(prefix "-so2-1h", "SO2", law, GAS(350), HOURS(1), ALLOWS(24)) \
    ROW(prefix "-so2-24h", "SO2", law, GAS(125), HOURS(24), ALLOWS(3)) \
    ROW(prefix "-no2-1h", "NO2", law, GAS(200), HOURS(1), ALLOWS(18)) \
    ROW(prefix "-no2-annual", "NO2", law, GAS(40), ANNUAL) \
    ROW(prefix "-nox-annual", "NOx", law, GAS(30), ANNUAL) \
    ROW(prefix "-co-8h", "CO", law, GAS(10000), DAILY_8_H) \
    ROW(prefix "-benzene-annual", "C6H6", law, GAS(5), ANNUAL) \
    ROW(prefix "-pm10-24h", "PM10", law, PARTICLES(50), HOURS(24), ALLOWS(35)) \
    ROW(prefix "-pm10-annual", "PM10", law, PARTICLES(40), ANNUAL)

#define STANDARDS(ROW) \
    EU_AND_UK(ROW, "eu", EU) \
    ROW("eu-pm2.5-annual", "PM2.5", EU, PARTICLES(25), ANNUAL) \
    ROW("eu-pb-annual", "Pb", EU, PARTICLES(0.5), ANNUAL) \
    ROW("eu-o3-8h", "O3", EU, GAS(120), DAILY_8_H, ALLOWS(25), .joined_years = 3) \
    \
    ROW("eu2030-so2-1h", "SO2", EU2030, GAS(350), HOURS(1), ALLOWS(3)) \
    ROW("eu2030-so2-24h", "SO2", EU2030, GAS(50), HOURS(24), ALLOWS(18)) \
    ROW("eu2030-so2-annual", "SO2", EU2030, GAS(20), ANNUAL) \
    ROW("eu2030-no2-1h", "NO2", EU2030, GAS(200), HOURS(1), ALLOWS(3)) \
    ROW("eu2030-no2-24h", "NO2", EU2030, GAS(50), HOURS(24), ALLOWS(18)) \
    ROW("eu2030-no2-annual", "NO2", EU2030, GAS(20), ANNUAL) \
    ROW("eu2030-pm10-24h", "PM10", EU2030, PARTICLES(45), HOURS(24), ALLOWS(18)) \
    ROW("eu2030-pm10-annual", "PM10", EU2030, PARTICLES(20), ANNUAL) \
    ROW("eu2030-pm2.5-24h", "PM2.5", EU2030, PARTICLES(25), HOURS(24), ALLOWS(18)) \
    ROW("eu2030-pm2.5-annual", "PM2.5", EU2030, PARTICLES(10), ANNUAL) \
    ROW("eu2030-co-8h", "CO", EU2030, GAS(10000), DAILY_8_H) \
    ROW("eu2030-co-24h", "CO", EU2030, GAS(4000), HOURS(24), ALLOWS(18)) \
    ROW("eu2030-benzene-annual", "C6H6", EU2030, GAS(3.4), ANNUAL) \
    ROW("eu2030-pb-annual", "Pb", EU2030, PARTICLES(0.5), ANNUAL) \
    ROW("eu2030-o3-8h", "O3", EU2030, GAS(120), DAILY_8_H, ALLOWS(18), .joined_years = 3) \
    \
    EU_AND_UK(ROW, "uk", UK) \
    ROW("uk-so2-15min", "SO2", UK, GAS(266), MINUTES(15), ALLOWS(35)) \
    ROW("uk-pm2.5-annual", "PM2.5", UK, PARTICLES(20), ANNUAL) \
    ROW("uk-pb-annual", "Pb", UK, PARTICLES(0.25), ANNUAL) \
    ROW("uk-o3-8h", "O3", UK, GAS(100), DAILY_8_H, ALLOWS(10)) \
    \
    ROW("us-so2-1h", "SO2", US, PPB(75), HOURS(1), .daily_max = true, MEAN_PERCENTILE(99)) \
    ROW("us-so2-3h", "SO2", US, PPB(500), HOURS(3), ALLOWS(1)) \
    ROW("us-so2-annual", "SO2", US, PPB(10), MEAN_ANNUAL) \
    ROW("us-no2-1h", "NO2", US, PPB(100), HOURS(1), .daily_max = true, MEAN_PERCENTILE(98)) \
    ROW("us-no2-annual", "NO2", US, PPB(53), ANNUAL) \
    ROW("us-co-1h", "CO", US, PPB(35000), HOURS(1), ALLOWS(1)) \
    ROW("us-co-8h", "CO", US, PPB(9000), HOURS(8), .running = true, .disjoint = true, ALLOWS(1)) \
    ROW("us-o3-8h", "O3", US, PPB(70), DAILY_8_H, .day_start_h = 7, .keeps_short_days = true, \
        .rank = 4, .years = DW_YEARS_MEAN) \
    ROW("us-pm10-24h", "PM10", US, .ug_m3 = 150, HOURS(24), ALLOWS(1), .joined_years = 5) \
    ROW("us-pm2.5-24h", "PM2.5", US, PARTICLES(35), HOURS(24), MEAN_PERCENTILE(98)) \
    ROW("us-pm2.5-annual", "PM2.5", US, PARTICLES(9), MEAN_ANNUAL) \
    \
    ROW("who-so2-10min", "SO2", WHO, GAS(500), MINUTES(10)) \
    ROW("who-so2-24h", "SO2", WHO, GAS(40), HOURS(24), PERCENTILE(99)) \
    ROW("who-no2-1h", "NO2", WHO, GAS(200), HOURS(1)) \
    ROW("who-no2-24h", "NO2", WHO, GAS(25), HOURS(24), PERCENTILE(99)) \
    ROW("who-no2-annual", "NO2", WHO, GAS(10), ANNUAL) \
    ROW("who-co-24h", "CO", WHO, GAS(4000), HOURS(24), PERCENTILE(99)) \
    ROW("who-o3-8h", "O3", WHO, GAS(100), DAILY_8_H, PERCENTILE(99)) \
    ROW("who-pm10-24h", "PM10", WHO, PARTICLES(45), HOURS(24), PERCENTILE(99)) \
    ROW("who-pm10-annual", "PM10", WHO, PARTICLES(15), ANNUAL) \
    ROW("who-pm2.5-24h", "PM2.5", WHO, PARTICLES(15), HOURS(24), PERCENTILE(99)) \
    ROW("who-pm2.5-annual", "PM2.5", WHO, PARTICLES(5), ANNUAL)

#define STANDARD(name, species, law, level, ...) {name, species, &(law), level, .form = {__VA_ARGS__}},
#define NAME(name, ...) name,

const dw_standard dw_standards[] = {STANDARDS(STANDARD) {0}};
const char *const dw_standard_names[] = {STANDARDS(NAME) NULL};
/* clang-format on */

json_t *dw_standards_describe(void)
{
    json_t *all = json_object();
    for (const dw_standard *at = dw_standards; at->name; at++) {
        dw_limit_form form = at->form;
        form.rank = form.rank ? form.rank : 1;
        DW_AUTO_FREE char *statistic = dw_limit_describe(&form);
        json_object_set_new(all, at->name,
                            json_pack("{ss ss ss sf}", "species", at->species, "law",
                                      at->law->title, "statistic", statistic,
                                      at->ppb > 0 ? "ppb" : "ug_m3", at->ppb + at->ug_m3));
    }
    return all;
}

double dw_standards_mol_m3_per_ppb(double reference_k)
{
    const double atmosphere_pa = 101325;
    for (const dw_standard *at = dw_standards; at->name; at++)
        if (at->law->reference_k == reference_k)
            return dw_mol_m3_per_ppb(reference_k, at->law->reference_pa);
    return dw_mol_m3_per_ppb(reference_k, atmosphere_pa);
}

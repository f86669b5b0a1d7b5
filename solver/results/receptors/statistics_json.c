/* Prints statistics.json, one receptor at a time. A JSON tree of it could take gigabytes, and is
 * several times slower to make. */
#include "solver/results/receptors/statistics.h"

#include <string.h>

#include "solver/base/calendar.h"
#include "solver/base/memory.h"
#include "solver/limits/gaps_json.h"
#include "solver/limits/standards.h"
#include "solver/results/receptors/digest.h"

enum { STATISTICS_VERSION = 1 };

static const char *const PERIOD_KEYS[DW_AVERAGER_PERIODS] = {"1h", "8h", "24h", "8h_running"};

typedef struct {
    const dw_statistics *statistics;
    const dw_statistics_settings *settings;
    double time_s, mol_m3_per_ppb;
    FILE *file;
    dw_assessment **assessments; /* by limit and receptor */
} printer;

/* This and the next function print `before` and then the value. */
static void print_number(const printer *to, const char *before, double value)
{
    fputs(before, to->file);
    if (isfinite(value))
        fprintf(to->file, "%.15g", value);
    else
        fputs("null", to->file);
}

static void print_text(const printer *to, const char *before, const char *text)
{
    fputs(before, to->file);
    json_t *string = json_string(text);
    json_dumpf(string, to->file, JSON_ENCODE_ANY);
    json_decref(string);
}

/* Begins the object that is a parent's member number `index`. */
static void open_member(const printer *to, size_t index, const char *key)
{
    print_text(to, index > 0 ? "," : "", key);
    fputs(":{", to->file);
}

/* Ends an object with the two keys of a concentration. */
static void close_with(const printer *to, double ppb, double ug_m3)
{
    print_number(to, "\"ppb\":", ppb);
    print_number(to, ",\"ug_m3\":", ug_m3);
    fputc('}', to->file);
}

static double ug_m3_of(const printer *to, size_t species, double ppb)
{
    const double g_mol = to->settings->species[species].molar_mass_g_mol;
    return g_mol > 0 ? ppb * to->mol_m3_per_ppb * g_mol * DW_UG_PER_G : NAN;
}

static void close_with_amount(const printer *to, size_t species, double ppb)
{
    close_with(to, ppb, ug_m3_of(to, species, ppb));
}

static void close_for_limit(const printer *to, const dw_limit *limit, double ppb)
{
    if (limit->reference_k == 0 && limit->form.species_count == 1)
        close_with_amount(to, limit->form.species[0], ppb);
    else
        close_with(to, ppb, limit->ug_m3_per_ppb > 0 ? ppb * limit->ug_m3_per_ppb : NAN);
}

static void print_highs(const printer *to, const dw_averager *averager, size_t species,
                        dw_averager_period period)
{
    fprintf(to->file, ",\"%s\":{\"periods\":%d,\"highs\":[", PERIOD_KEYS[period],
            averager->periods[period]);
    const dw_averager_mean *highs = dw_averager_highs(averager, species, period);
    for (int i = 0; i < averager->depth && highs[i].end_hour != 0; i++) {
        const double end_s = dw_hours_start_s(to->statistics->averaging.hours, highs[i].end_hour);
        print_number(to, i > 0 ? ",{\"end_s\":" : "{\"end_s\":", end_s);
        fprintf(to->file, ",\"end_utc\":\"%s\",",
                dw_calendar_format(to->settings->start_utc_s + end_s).text);
        close_with_amount(to, species, highs[i].ppb);
    }
    fputs("]}", to->file);
}

static double mean_of(const printer *to, const dw_averager *averager, size_t species)
{
    return dw_averager_mean_ppb(averager, to->settings->hours, species, to->time_s);
}

static void print_peak(const printer *to, size_t receptor, size_t species)
{
    const dw_peak *peak = &to->statistics->peaks[receptor * to->settings->species_count + species];
    print_number(to, ",\"arrival_s\":", peak->arrival_s);
    print_number(to, ",\"dose\":{\"ppb_s\":", peak->dose_ppb_s);
    print_number(to, ",\"ug_s_m3\":", ug_m3_of(to, species, peak->dose_ppb_s));
    print_number(to, "},\"peak\":{\"at_s\":", peak->at_s);
    fputc(',', to->file);
    close_with_amount(to, species, peak->ppb);
}

static void print_species(const printer *to, const dw_averager *averager, size_t receptor)
{
    for (size_t species = 0; species < to->settings->species_count; species++) {
        open_member(to, species, to->settings->species[species].name);
        const double mean_ppb = mean_of(to, averager, species);
        fputs(isnan(mean_ppb) ? "\"mean\":null" : "\"mean\":{", to->file);
        if (!isnan(mean_ppb))
            close_with_amount(to, species, mean_ppb);
        for (dw_averager_period period = 0; period < DW_AVERAGER_PERIODS; period++)
            print_highs(to, averager, species, period);
        if (to->settings->has_peaks)
            print_peak(to, receptor, species);
        fputc('}', to->file);
    }
}

/* Where nothing has been counted, the exceedances are unknown, and not 0. */
static void print_assessments(const printer *to, const dw_averager *averager, size_t receptor)
{
    for (size_t i = 0; i < to->settings->limit_count; i++) {
        const dw_limit *limit = &to->settings->limits[i];
        const dw_assessment *found = &to->assessments[i][receptor];
        const dw_averager_counts *counts = &averager->counts[i];
        const bool has_level = dw_limit_has_level(&limit->form);
        open_member(to, i, limit->name);
        fprintf(to->file, "\"status\":\"%s\"", dw_assessment_status(found));
        print_number(to, ",\"since_s\":", found->since_s);
        print_number(to, ",\"periods\":", found->periods);
        print_number(to, ",\"exceedances\":",
                     has_level && found->periods > 0 ? (double)found->exceedances : NAN);
        if (has_level && dw_averager_counts_days(&limit->form)) {
            print_number(to, ",\"days\":", counts->days);
            print_number(to, ",\"running_exceedances\":",
                         counts->days > 0 ? (double)counts->running_exceedances : NAN);
        }
        fputc(',', to->file);
        close_for_limit(to, limit, found->ppb);
    }
}

/* Prints the shares of the consecutive tagged copies that begin at `first`. Returns their end. */
static size_t print_shares(const printer *to, const dw_averager *averager, size_t first)
{
    const dw_species *copies = to->settings->species;
    size_t end = first;
    double all_ppb = 0;
    while (end < to->settings->species_count && copies[end].tag &&
           strcmp(copies[end].pollutant, copies[first].pollutant) == 0)
        all_ppb += mean_of(to, averager, end++);
    for (size_t copy = first; copy < end; copy++) {
        const double ppb = mean_of(to, averager, copy);
        open_member(to, copy - first, copies[copy].tag);
        print_number(to, "\"share\":", ppb / all_ppb);
        fputc(',', to->file);
        close_with_amount(to, copy, ppb);
    }
    return end;
}

static void print_tags(const printer *to, const dw_averager *averager)
{
    const dw_statistics_settings *settings = to->settings;
    size_t copy = 0;
    while (copy < settings->species_count && !settings->species[copy].tag)
        copy++;
    for (size_t pollutant = 0; copy < settings->species_count && settings->species[copy].tag;
         pollutant++) {
        open_member(to, pollutant, settings->species[copy].pollutant);
        copy = print_shares(to, averager, copy);
        fputc('}', to->file);
    }
}

static void print_receptor(const printer *to, size_t index)
{
    const dw_receptor *receptor = &to->settings->receptors[index];
    dw_averager averager = dw_averager_finalized_copy(&to->statistics->averagers[index],
                                                      &to->statistics->averaging, to->time_s);
    open_member(to, index, receptor->name);
    print_number(to, "\"position_m\":[", receptor->position_m.x);
    print_number(to, ",", receptor->position_m.y);
    print_number(to, ",", receptor->position_m.z);
    print_number(to, "],\"since_s\":", averager.since_s);
    fputs(",\"species\":{", to->file);
    print_species(to, &averager, index);
    fputs("},\"limits\":{", to->file);
    print_assessments(to, &averager, index);
    fputs("},\"tags\":{", to->file);
    print_tags(to, &averager);
    fputs("}}\n", to->file);
    dw_averager_destroy(&averager);
}

static void print_limit(const printer *to, size_t index, const json_t *verdict)
{
    const dw_limit *limit = &to->settings->limits[index];
    const dw_limit_form *form = &limit->form;
    DW_AUTO_FREE char *statistic = dw_limit_describe(form);
    open_member(to, index, limit->name);
    print_text(to, "\"species\":", limit->pollutant);
    print_text(to, ",\"statistic\":", statistic);
    if (limit->standard) {
        print_text(to, ",\"standard\":", limit->standard->name);
        print_text(to, ",\"law\":", limit->standard->law->title);
    }
    print_number(to, ",\"mean_h\":",
                 form->period == DW_OVER_MINUTES ? (double)form->minutes / DW_MINUTES_PER_HOUR
                                                 : NAN);
    print_number(to, ",\"allowed_exceedances\":",
                 form->percentile == 0 && form->years != DW_YEARS_MEAN ? form->rank - 1.0 : NAN);
    print_number(to, ",\"reference_k\":", limit->reference_k > 0 ? limit->reference_k : NAN);
    fprintf(to->file, ",\"unit\":\"%s\",", limit->in_ppb ? "ppb" : "ug_m3");
    json_dumpf(verdict, to->file, JSON_EMBED | JSON_COMPACT | JSON_REAL_PRECISION(15));
    fputc(',', to->file);
    close_for_limit(to, limit, dw_limit_has_level(form) ? form->ppb : NAN);
}

void dw_statistics_print(const dw_statistics *statistics, double time_s, double mol_m3_per_ppb,
                         const json_t *verdicts, FILE *file)
{
    const dw_statistics_settings *settings = &statistics->settings;
    DW_AUTO_FREE dw_assessment **assessments = DW_NEW(dw_assessment *, settings->limit_count);
    const printer to = {statistics, settings, time_s, mol_m3_per_ppb, file, assessments};
    print_number(&to, "{\"version\":", STATISTICS_VERSION);
    print_number(&to, ",\"time_s\":", time_s);
    print_number(&to, ",\"utc_offset_h\":", settings->utc_offset_h);
    print_number(&to, ",\"missing_h\":",
                 dw_gaps_missing_s(settings->hours.gaps, 0, time_s) / DW_SECONDS_PER_HOUR);
    json_auto_t *gaps = dw_gaps_save(settings->hours.gaps, time_s);
    fputs(",\"gaps_s\":", file);
    json_dumpf(gaps, file, JSON_COMPACT);
    fputs(",\"limits\":{", file);
    for (size_t i = 0; i < settings->limit_count; i++) {
        assessments[i] = dw_statistics_assess(statistics, i, time_s);
        print_limit(&to, i, json_object_get(verdicts, settings->limits[i].name));
    }
    json_auto_t *digest = dw_digest_create(statistics, assessments);
    fputs(digest ? "},\"digest\":" : "}", file);
    if (digest)
        json_dumpf(digest, file, JSON_COMPACT);
    fputs(",\"receptors\":{\n", file);
    for (size_t i = 0; i < settings->receptor_count && !ferror(file); i++)
        print_receptor(&to, i);
    fputs("}}\n", file);
    for (size_t i = 0; i < settings->limit_count; i++)
        free(assessments[i]);
}

/* An AERMOD study while its cards are read. Its meaning is that of AERMOD 24142's source. */
#pragma once

#include <jansson.h>

#include "solver/io/aermod/receptors.h"
#include "solver/scenario/schema/settings.h"

enum { DW_IMPORT_LONGEST_ID = 32, DW_IMPORT_LOCATION_NUMBERS = 7, DW_IMPORT_PARAMETERS = 6 };

typedef enum {
    DW_IMPORT_POINT,
    DW_IMPORT_POINTCAP,
    DW_IMPORT_POINTHOR,
    DW_IMPORT_SWPOINT,
    DW_IMPORT_VOLUME,
    DW_IMPORT_AREA,
    DW_IMPORT_AREAPOLY,
    DW_IMPORT_AREACIRC,
    DW_IMPORT_OPENPIT,
    DW_IMPORT_LINE,
    DW_IMPORT_RLINE,
    DW_IMPORT_BUOYLINE,
    DW_IMPORT_RLINEXT,
} dw_import_source_type;

/* An id as a range compares it: its letters, its number and the rest, in upper case. */
typedef struct {
    char before[DW_IMPORT_LONGEST_ID + 1], after[DW_IMPORT_LONGEST_ID + 1];
    long number;
} dw_import_id;

typedef struct {
    char name[DW_IMPORT_LONGEST_ID + 1];
    dw_import_id id;
    dw_import_source_type type;
    double location[DW_IMPORT_LOCATION_NUMBERS], parameters[DW_IMPORT_PARAMETERS]; /* or NaN */
    dw_aermod_numbers vertices, factors;
    const struct dw_import_variation *variation; /* of its factors */
    json_t *hourly_file;
    json_t *groups; /* has their names as keys */
} dw_import_source;

typedef struct {
    char *folder; /* the control file's */
    const dw_scenario_paths *paths;
    json_t *document, *warnings;
    json_t *unhonoured; /* by reason: the first place, and an object whose keys are the subjects */
    size_t included_bytes, work;
    bool is_included, has_started, has_finished;

    char pollutant[DW_IMPORT_LONGEST_ID + 2];
    bool is_flat, is_regulatory, depletes, washes_out, converts_links, has_group_of_all;
    unsigned unused_turbulence; /* bits of a dw_profile_turbulence */
    double flagpole_m;          /* NaN without that keyword */
    double decay_per_s, dry_m_s;
    double unit_g_s, result_unit_ug_m3; /* of the rates, and of thresholds */

    json_t *limits;                     /* which lack their species */
    unsigned periods, reported_periods; /* those of AVERTIME, and those that have a statistic */
    bool pools_years;                   /* whatever the pollutant */

    DW_ARRAY(dw_import_source) sources;
    json_t *source_indices; /* by id in upper case */
    dw_aermod_receptors receptors;
    double source_unit_m, receptor_unit_m; /* of elevations */
    DW_ARRAY(dw_vec3) spot_heights;        /* where z is an elevation, or NaN */

    char *surface_path;                 /* if the file was found */
    double first_local_s, last_local_s; /* of STARTEND, or NaN */
    double surface_year;                /* or NaN */
} dw_import_study;

void dw_import_warn(dw_import_study *study, const char *format, ...) DW_PRINTF(2);

#define DW_IMPORT_OWN_FILES "a run writes its own files, such as statistics.json and ground.nc"

/* Notes that `subject`, such as a keyword, has no effect. `card` may be null. */
void dw_import_pass_over(dw_import_study *study, const dw_aermod_card *card, const char *subject,
                         const char *reason);

/* Adds one warning for each reason, which names all that was passed over for it. */
void dw_import_report(dw_import_study *study);

/* Returns a word in upper case, cut to fit. */
typedef struct {
    char text[DW_IMPORT_LONGEST_ID + 1];
} dw_import_word;

dw_import_word dw_import_upper(const char *word);

/* Returns a new JSON string, without any bytes that are not UTF-8. */
json_t *dw_import_text(const char *text);

/* Returns the metres in a unit of elevation: FEET, or else METERS. */
double dw_import_unit_m(const char *word);

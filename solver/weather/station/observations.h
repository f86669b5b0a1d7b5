/* A weather station's observations through time. They are immutable, so threads may share them. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "solver/base/error.h"
#include "solver/base/gaps.h"
#include "solver/geo/georeference.h"

typedef enum {
    DW_OBSERVED_SPEED_M_S,
    DW_OBSERVED_FROM_DEG,
    DW_OBSERVED_MEASURED_AT_M,
    DW_OBSERVED_ROUGHNESS_M,
    DW_OBSERVED_TEMPERATURE_K,
    DW_OBSERVED_RELATIVE_HUMIDITY, /* from 0 to 1 */
    DW_OBSERVED_DEW_POINT_K,
    DW_OBSERVED_PRESSURE_PA,   /* at the station */
    DW_OBSERVED_CLOUD_COVER,   /* from 0 to 1 */
    DW_OBSERVED_SUNSHINE_W_M2, /* on level ground, direct and diffuse */
    DW_OBSERVED_BOWEN_RATIO,
    DW_OBSERVED_HEAT_FLUX_W_M2,
    DW_OBSERVED_FRICTION_VELOCITY_M_S,
    DW_OBSERVED_PER_OBUKHOV_M,
    DW_OBSERVED_CONVECTIVE_VELOCITY_M_S,
    DW_OBSERVED_CONVECTIVE_HEIGHT_M,
    DW_OBSERVED_MECHANICAL_HEIGHT_M,
    DW_OBSERVED_GRADIENT_ALOFT_K_M,
    DW_OBSERVED_STABILITY_CLASS, /* a dw_stability */
    DW_OBSERVED_RAIN_MM_H,       /* with snow as its water */
    DW_OBSERVED_QUANTITIES
} dw_observed;

typedef struct {
    double utc_s;                          /* for a mean over some period, the middle of that */
    double values[DW_OBSERVED_QUANTITIES]; /* NaN if not observed */
} dw_observation;

/* An observation in which every value is NaN. */
dw_observation dw_observation_at(double utc_s);

typedef struct dw_observations dw_observations;

/* Copies observations that are in order of time and each stand for `period_s`. A calm one has no
 * direction, whatever it says. `place` is the station's, or NaN. Takes over `gaps`, which
 * are in UTC. Refuses a record without any wind. */
dw_status dw_observations_create(const dw_observation *observations, size_t count, double period_s,
                                 dw_lat_lon place, dw_gaps gaps, dw_observations **record,
                                 dw_error *error);
void dw_observations_destroy(dw_observations *record);

/* Interpolates linearly between the nearest observations that have the quantity, and holds the
 * first and last values; `otherwise` if none has it. Directions turn the short way round, and are
 * not reduced modulo 360. */
double dw_observations_between(const dw_observations *record, dw_observed quantity, double utc_s,
                               double otherwise);

/* The same, but NaN unless the quantity was observed within half an hour. */
double dw_observations_near(const dw_observations *record, dw_observed quantity, double utc_s);

/* Returns the rain that fell between two times, in mm, or NaN if the record never tells. An
 * observation's rate holds for its period, or for what the one before leaves of that. */
double dw_observations_rain_mm(const dw_observations *record, double from_utc_s, double to_utc_s);

typedef struct {
    double begin_utc_s, end_utc_s;
    dw_lat_lon place; /* NaN if unknown */
    size_t observations;
} dw_observations_extent;

dw_observations_extent dw_observations_covers(const dw_observations *record);
const dw_gaps *dw_observations_gaps(const dw_observations *record);

/* The hours that overlap some period, and those of them that lack something. */
typedef struct {
    int64_t hours, calm, without_direction, missing;
    int64_t without_turbulence; /* 0 in a record that never has any */
} dw_observations_counts;

/* Counts the hours of a period inside the record. An hour with several observations lacks a
 * quantity only if all of them do. */
dw_observations_counts dw_observations_count(const dw_observations *record, double begin_utc_s,
                                             double end_utc_s);

/* Reduces samples to the means of intervals, and feeds sums of those to a limit's tally. */
#include "server/studies/least_cut/response.h"

#include <math.h>

#include "server/common/json.h"
#include "server/studies/least_cut/samples.h"
#include "solver/limits/gaps_json.h"
#include "solver/results/limits/tally.h"

/* A tally takes about as long over an interval as this many multiplications. */
static const double WORK_PER_INTERVAL = 50;

/* A constraint whose excess is never above this is not followed. If it is broken after all, a trial
 * will show that. */
static const double LEAST_EXCESS = -0.1;

/* One limit's series. Every period of the limit is made of whole intervals. */
typedef struct {
    dw_limit_form form;
    double first_s, interval_s; /* the start of interval 0, and their length */
    size_t interval_count;
    double *since_s;          /* by receptor: when the limit began to count there */
    DW_ARRAY(float *) points; /* each by receptor and then interval */
} series;

typedef struct {
    size_t limit, receptor;
    int rank; /* of the statistic, among a year's means */
    dw_constraint_names names;
} constraint_place;

struct dw_response {
    json_t *goal;
    dw_gaps gaps;
    dw_hours hours;
    double end_s;
    size_t receptor_count;
    DW_ARRAY(series) limits;
    DW_ARRAY(constraint_place) constraints;
    char *first_path; /* of the samples that have the past */
    size_t first_part_count;
    double *offsets; /* by point, once it is calibrated */
};

/* Longer periods are kept by the hour, since the first may be only partly covered. */
double dw_response_interval_s(const dw_limit_form *form, double step_s)
{
    if (form->period == DW_OVER_STEP)
        return step_s;
    const int minutes = form->period == DW_OVER_MINUTES ? dw_limit_interval_minutes(form) : 0;
    return (minutes % DW_MINUTES_PER_HOUR == 0 ? DW_MINUTES_PER_HOUR : minutes) *
           DW_SECONDS_PER_HOUR / DW_MINUTES_PER_HOUR;
}

static series series_of(const dw_response *self, dw_limit_form form, double step_s)
{
    const double first_s = form.period == DW_OVER_STEP ? 0 : self->hours.midnight_s;
    const double interval_s = dw_response_interval_s(&form, step_s);
    return (series){form, first_s, interval_s, (size_t)ceil((self->end_s - first_s) / interval_s),
                    .since_s = DW_NEW(double, self->receptor_count)};
}

dw_status dw_response_create(json_t *goal, const json_t *result, dw_response **response,
                             dw_error *error)
{
    const json_t *limits = json_object_get(result, "limits");
    const double end_s = dw_json_number_at(result, "time_s");
    json_t *receptors = json_object_get(goal, "receptors"), *limit, *value;
    dw_response *self = *response = DW_NEW(dw_response, 1);
    *self = (dw_response){goal, dw_gaps_restore(json_object_get(result, "gaps_s")),
                          dw_hours_create(dw_json_number_at(goal, "start_utc_s"),
                                          dw_json_number_at(goal, "utc_offset_h"), &self->gaps),
                          end_s, .receptor_count = json_object_size(receptors)};
    const char *name, *receptor;
    json_object_foreach (json_object_get(goal, "limits"), name, limit) {
        const json_t *counted = json_object_get(json_object_get(limits, name), "counted");
        dw_limit_form form;
        if (!dw_limit_form_restore(json_object_get(limit, "form"), INT32_MAX, &form) || !counted)
            return DW_FAIL(error, DW_BAD_INPUT, "the limit \"%s\" has been lost", name);
        const series made = series_of(self, form, dw_json_number_at(goal, "step_s"));
        size_t index = 0;
        json_object_foreach (receptors, receptor, value) {
            constraint_place place = {self->limits.count, .receptor = index++,
                                      .names = {name, receptor}};
            double *since_s = &made.since_s[place.receptor];
            int periods;
            if (json_unpack(json_object_get(counted, receptor), "[Fi]", since_s, &periods) != 0)
                continue;
            const double years = (end_s - *since_s) / 60 / DW_MINUTES_PER_LEAP_YEAR;
            const double groups = form.years == DW_YEARS_POOLED ? 1 : fmax(round(years), 1);
            place.rank = (int)dw_limit_rank(&form, (int64_t)(periods / groups), 1);
            DW_PUSH(&self->constraints, place);
        }
        DW_PUSH(&self->limits, made);
    }
    return DW_OK;
}

void dw_response_destroy(dw_response *response)
{
    if (!response)
        return;
    for (size_t i = 0; i < response->limits.count; i++) {
        for (size_t k = 0; k < response->limits.items[i].points.count; k++)
            free(response->limits.items[i].points.items[k]);
        free(response->limits.items[i].points.items);
        free(response->limits.items[i].since_s);
    }
    free(response->limits.items);
    free(response->constraints.items);
    free(response->gaps.items);
    free(response->first_path);
    free(response->offsets);
    free(response);
}

/* Integrates records into the newest `kept` points of every limit. */
typedef struct {
    const dw_response *response;
    size_t part_count, kept; /* in the records; of which the first are used */
    double until_s;          /* later records are passed over */
    float *last;             /* by limit, kept part and receptor */
} reduction;

/* Returns the gaps that a limit's doses leave out. Its tally passes over single samples in them. */
static const dw_gaps *gaps_of(const dw_response *self, const series *limit)
{
    return limit->form.period == DW_OVER_STEP ? NULL : &self->gaps;
}

/* Adds the integral over each interval of the line from `last` to `values`. A limit on single
 * samples gets the sample itself. */
static void add_step(const dw_response *self, const series *limit, float *doses, double from_s,
                     double to_s, const float *last, const float *values)
{
    const bool is_sampled = limit->form.period == DW_OVER_STEP;
    size_t i = (size_t)(((is_sampled ? (from_s + to_s) / 2 : from_s) - limit->first_s) /
                        limit->interval_s);
    double begin_s = fmax(limit->first_s + (double)i * limit->interval_s, from_s);
    while (begin_s < to_s && i < limit->interval_count) {
        const dw_stretch stretch = dw_gaps_stretch_from(gaps_of(self, limit), begin_s);
        const double next_s = limit->first_s + (double)(i + 1) * limit->interval_s;
        const double end_s = fmin(fmin(next_s, stretch.end_s), to_s);
        const double along = is_sampled ? 1 : ((begin_s + end_s) / 2 - from_s) / (to_s - from_s);
        for (size_t k = 0; !stretch.is_missing && k < self->receptor_count; k++)
            if (from_s >= limit->since_s[k])
                doses[k * limit->interval_count + i] +=
                    (float)((end_s - begin_s) * (last[k] + along * (values[k] - last[k])));
        i += end_s == next_s;
        begin_s = end_s;
    }
}

static void reduce(void *context, double from_s, double to_s, const float *values)
{
    reduction *self = context;
    const size_t count = self->response->receptor_count;
    if (from_s >= self->until_s)
        return;
    float *last = self->last;
    for (size_t i = 0; i < self->response->limits.count; i++, values += self->part_count * count) {
        const series *limit = &self->response->limits.items[i];
        for (size_t part = 0; part < self->kept; part++, last += count) {
            const float *next = values + part * count;
            add_step(self->response, limit,
                     limit->points.items[limit->points.count - self->kept + part], from_s, to_s,
                     last, next);
            memcpy(last, next, count * sizeof *last);
        }
    }
}

static void note_start(void *start_s, double from_s, double to_s __attribute__((unused)),
                       const float *values __attribute__((unused)))
{
    *(double *)start_s = fmin(*(double *)start_s, from_s);
}

static dw_status add_points(dw_response *self, const char *path, size_t count, dw_error *error)
{
    const size_t width = self->limits.count * self->receptor_count;
    for (series *limit = self->limits.items; limit < DW_END(&self->limits); limit++)
        for (size_t k = 0; k < count; k++)
            DW_PUSH(&limit->points, DW_NEW(float, self->receptor_count * limit->interval_count));
    DW_AUTO_FREE float *last = DW_NEW(float, width *count);
    reduction reducing = {self, self->first_part_count, count, INFINITY, last};
    if (self->first_path) {
        DW_TRY(dw_samples_scan(path, width, note_start, &reducing.until_s, error));
        if (reducing.until_s > 0)
            DW_TRY(dw_samples_scan(self->first_path, width * self->first_part_count, reduce,
                                   &reducing, error));
    } else {
        self->first_path = dw_format("%s", path);
        self->first_part_count = count;
    }
    reducing.part_count = count;
    reducing.until_s = INFINITY;
    return dw_samples_scan(path, width * count, reduce, &reducing, error);
}

dw_status dw_response_add_trial(dw_response *response, const char *path, size_t point,
                                dw_error *error)
{
    DW_TRY(add_points(response, path, 1, error));
    for (size_t i = 0; i < response->limits.count; i++) {
        series *limit = &response->limits.items[i];
        if (point + 1 < limit->points.count) {
            free(limit->points.items[point]);
            limit->points.items[point] = limit->points.items[--limit->points.count];
        }
    }
    return DW_OK;
}

dw_status dw_response_add_survey(dw_response *response, const char *path, size_t sources,
                                 dw_error *error)
{
    const size_t count = dw_samples_part_count(response->goal, true);
    DW_TRY(add_points(response, path, count, error));
    for (size_t i = 0; i < response->limits.count; i++) {
        float *const *points = response->limits.items[i].points.items;
        const size_t size = response->receptor_count * response->limits.items[i].interval_count;
        for (size_t at = 0; at < size; at++) {
            double all = 0;
            for (size_t k = 1; k < count; k++) {
                all += points[k][at];
                points[k][at] = (float)(points[0][at] - (k <= sources ? points[k][at] : all));
            }
        }
    }
    return DW_OK;
}

size_t dw_response_point_count(const dw_response *response)
{
    return response->limits.items[0].points.count;
}

size_t dw_response_constraint_count(const dw_response *response)
{
    return response->constraints.count;
}

dw_constraint_names dw_response_names(const dw_response *response, size_t constraint)
{
    return response->constraints.items[constraint].names;
}

bool dw_response_allows_exceedances(const dw_response *response)
{
    for (size_t i = 0; i < response->constraints.count; i++)
        if (dw_response_allowance(response, i) > 0)
            return true;
    return false;
}

int dw_response_allowance(const dw_response *response, size_t constraint)
{
    return response->constraints.items[constraint].rank - 1;
}

void dw_response_statistic(const dw_response *response, size_t constraint, int lift,
                           const double *weights, size_t count, double *ppb)
{
    const constraint_place place = response->constraints.items[constraint];
    const series *limit = &response->limits.items[place.limit];
    dw_limit_form form = limit->form;
    if (lift > 0) {
        form.rank = place.rank - lift;
        form.percentile = 0;
    }
    dw_tally tally = dw_tally_create(&form, response->hours, count);
    const size_t points = limit->points.count;
    DW_AUTO_FREE double *doses = DW_NEW(double, points);
    for (size_t i = 0; i < limit->interval_count; i++) {
        const double from_s =
            fmax(limit->first_s + (double)i * limit->interval_s, limit->since_s[place.receptor]);
        const double end_s =
            fmin(limit->first_s + (double)(i + 1) * limit->interval_s, response->end_s);
        if (end_s <= from_s)
            continue;
        const double observed_s = dw_gaps_observed_s(gaps_of(response, limit), from_s, end_s);
        for (size_t k = 0; k < points; k++)
            doses[k] = limit->points.items[k][place.receptor * limit->interval_count + i];
        for (size_t set = 0; set < count; set++) {
            double dose = 0;
            for (size_t k = 0; k < points; k++)
                dose += weights[set * points + k] * doses[k];
            ppb[set] = observed_s > 0 ? dose / observed_s : 0;
        }
        if (form.period != DW_OVER_STEP)
            dw_tally_add(&tally, from_s, from_s, ppb);
        dw_tally_add(&tally, from_s, end_s, ppb);
    }
    DW_AUTO_FREE dw_assessment *assessments = DW_NEW(dw_assessment, count);
    dw_tally_assess(&tally, response->end_s, assessments);
    dw_tally_destroy(&tally);
    for (size_t set = 0; set < count; set++)
        ppb[set] = assessments[set].ppb;
}

double dw_response_excess(const dw_response *response, size_t constraint, int lift,
                          const double *weights, size_t count, double *excess)
{
    const series *limit = &response->limits.items[response->constraints.items[constraint].limit];
    const size_t points = limit->points.count;
    dw_response_statistic(response, constraint, lift, weights, count, excess);
    for (size_t set = 0; set < count; set++) {
        excess[set] = dw_response_excess_of(excess[set], limit->form.ppb);
        for (size_t k = 0; response->offsets && k < points; k++)
            excess[set] += weights[set * points + k] * response->offsets[k];
    }
    return (double)limit->interval_count * ((double)count * (double)points + WORK_PER_INTERVAL);
}

void dw_response_calibrate(dw_response *response, const double *true_excess)
{
    const size_t points = dw_response_point_count(response);
    DW_AUTO_FREE double *identity = DW_NEW(double, points *points),
                        *excess = DW_NEW(double, points);
    double *offsets = DW_NEW(double, points);
    for (size_t k = 0; k < points; k++) {
        identity[k * points + k] = 1;
        offsets[k] = NAN;
    }
    size_t kept = 0;
    for (size_t i = 0; i < response->constraints.count; i++) {
        dw_response_excess(response, i, 0, identity, points, excess);
        bool matters = false;
        for (size_t k = 0; k < points; k++) {
            matters |= excess[k] > LEAST_EXCESS;
            offsets[k] = fmin(offsets[k], true_excess[k] - excess[k]);
        }
        if (matters)
            response->constraints.items[kept++] = response->constraints.items[i];
    }
    response->constraints.count = kept;
    for (size_t k = 1; k < points; k++)
        offsets[k] = isnan(offsets[k]) ? offsets[0] : offsets[k];
    response->offsets = offsets;
}

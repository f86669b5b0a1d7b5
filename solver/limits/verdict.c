/* Finds the worst of many assessments, and says which places a verdict covers. */
#include "solver/limits/verdict.h"

#include <math.h>

#include "solver/base/memory.h"

/* A verdict that is still open lies between "met" and "exceeded". */
static int severity_of(dw_assessment found)
{
    if (found.verdict == DW_NOT_ASSESSED)
        return 0;
    return found.verdict == DW_MET ? 1 + found.so_far : 4 - found.so_far;
}

static dw_assessment worse_of(dw_assessment one, dw_assessment other)
{
    return severity_of(other) > severity_of(one) ? other : one;
}

void dw_verdict_digest_add(dw_verdict_digest *digest, size_t place, dw_assessment found)
{
    if (digest->count++ == 0)
        digest->least_ppb = digest->most_ppb = NAN;
    if (found.verdict > digest->worst.verdict)
        digest->alike = 0;
    digest->worst = worse_of(digest->worst, found);
    digest->alike += found.verdict == digest->worst.verdict;
    if (found.ppb > digest->most_ppb || isnan(digest->most_ppb)) {
        digest->most_ppb = found.ppb;
        digest->highest = place;
    }
    digest->least_ppb = fmin(digest->least_ppb, found.ppb);
}

/* Takes over `place`, the keys that say where the highest is. Returns null for no places. */
static json_t *describe(const dw_verdict_digest *digest, double ug_m3_per_ppb, json_t *place)
{
    json_auto_t *taken = place;
    if (digest->count == 0)
        return NULL;
    json_t *part =
        json_pack("{ss so? so?}", "status", dw_assessment_status(&digest->worst), "ppb",
                  json_real(digest->most_ppb), "ug_m3",
                  ug_m3_per_ppb > 0 ? json_real(digest->most_ppb * ug_m3_per_ppb) : NULL);
    if (!isnan(digest->most_ppb))
        json_object_update(part, taken);
    return part;
}

static json_t *name_places(const dw_verdict_basis *basis)
{
    const dw_verdict_digest *receptors = &basis->receptors, *map = &basis->map.places;
    const char *on_map = dw_assessment_status(&map->worst);
    const bool is_hidden = map->worst.verdict == DW_EXCEEDED && basis->map.of_pixels != DW_EXCEEDED;
    const char *where = is_hidden ? "on the map, between its pixels near a source" : "on the map";
    if (!basis->has_level)
        return json_string("no level");
    if (receptors->count == 0 && map->count == 0)
        return json_string("not assessed, with no receptors and no map");
    if (receptors->count == 0)
        return json_sprintf("%s %s", on_map, where);
    DW_AUTO_FREE char *at_receptors = dw_format(
        "%s at %zu of %zu %sreceptor%s", dw_assessment_status(&receptors->worst), receptors->alike,
        receptors->count, basis->are_chosen ? "chosen " : "", receptors->count == 1 ? "" : "s");
    if (map->count == 0)
        return json_sprintf("%s, with no map", at_receptors);
    if (severity_of(receptors->worst) == severity_of(map->worst))
        return json_sprintf("%s and %s", at_receptors, where);
    return json_sprintf("%s, but %s %s", at_receptors, on_map, where);
}

static json_t *put_into_words(const dw_verdict_basis *basis)
{
    json_auto_t *places = name_places(basis);
    return basis->missing_h > 0 ? json_sprintf("%s, leaving out %g h of missing weather",
                                               json_string_value(places), basis->missing_h)
                                : json_incref(places);
}

json_t *dw_verdict_create(const dw_verdict_basis *basis)
{
    const dw_assessment worst = worse_of(basis->receptors.worst, basis->map.places.worst);
    const double *at_m = basis->map.position_m;
    return json_pack(
        "{ss so sf so? so?}", "status", dw_assessment_status(&worst), "verdict",
        put_into_words(basis), "missing_h", basis->missing_h, "at_receptors",
        describe(&basis->receptors, basis->ug_m3_per_ppb,
                 json_pack("{ss*}", "receptor", basis->receptor)),
        "on_map",
        describe(&basis->map.places, basis->ug_m3_per_ppb,
                 json_pack("{s[fff] sb sb}", "position_m", at_m[0], at_m[1], at_m[2], "at_edge",
                           basis->map.is_on_edge, "between_pixels", basis->map.is_between_pixels)));
}

dw_verdict dw_verdict_of(const json_t *verdict)
{
    const char *status = json_string_value(json_object_get(verdict, "status"));
    for (dw_verdict known = DW_MET; status && known <= DW_EXCEEDED; known++) {
        const char *word = dw_assessment_status(&(dw_assessment){.verdict = known});
        if (strncmp(status, word, strlen(word)) == 0)
            return known;
    }
    return DW_NOT_ASSESSED;
}

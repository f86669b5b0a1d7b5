/* Makes, compares and describes the records of which program computed a run. */
#include "server/store/provenance.h"

#include "server/common/json.h"
#include "solver/base/memory.h"
#include "solver/run/version.h"

#define STAMP_FORMAT "Downwind %s (method revision %lld)"
#define STAMP_ARGUMENTS(stamp) version_of(stamp), revision_of(stamp)

static const char *version_of(const json_t *stamp)
{
    const char *version = dw_json_string_at(stamp, "program_version");
    return version ? version : "0.1.0";
}

static json_int_t revision_of(const json_t *stamp)
{
    const json_t *revision = json_object_get(stamp, "method_revision");
    return json_is_number(revision) ? json_integer_value(revision) : 1;
}

json_t *dw_provenance_present(void)
{
    return json_pack("{ss si}", "program_version", DW_VERSION, "method_revision",
                     DW_METHOD_REVISION);
}

json_t *dw_provenance_of(const json_t *object)
{
    return json_pack("{ss sI}", "program_version", version_of(object), "method_revision",
                     revision_of(object));
}

json_t *dw_provenance_computed_by(const json_t *object)
{
    const json_t *recorded = json_object_get(object, "computed_by");
    if (json_array_size(recorded) > 0)
        return json_deep_copy(recorded);
    json_t *stamp = dw_provenance_of(object);
    json_object_set_new(stamp, "from_s", json_real(0));
    return json_pack("[o]", stamp);
}

bool dw_provenance_is_other_method(const json_t *stamp)
{
    return revision_of(stamp) != DW_METHOD_REVISION;
}

bool dw_provenance_is_present(const json_t *stamp)
{
    return !dw_provenance_is_other_method(stamp) && strcmp(version_of(stamp), DW_VERSION) == 0;
}

dw_status dw_provenance_check(const json_t *stamp, const char *folder, dw_error *error)
{
    if (revision_of(stamp) <= DW_METHOD_REVISION)
        return DW_OK;
    return DW_FAIL(error, DW_BAD_INPUT,
                   "%s was computed by " STAMP_FORMAT ", and this program has the earlier revision "
                   "%d; go on with that Downwind, or use `downwind replay` to compute it again",
                   folder, STAMP_ARGUMENTS(stamp), DW_METHOD_REVISION);
}

char *dw_provenance_warning(const json_t *computed_by, const json_t *original)
{
    for (size_t i = json_array_size(computed_by); i-- > 1;) {
        const json_t *before = json_array_get(computed_by, i - 1);
        const json_t *after = json_array_get(computed_by, i);
        if (dw_provenance_is_other_method(before))
            return dw_format(STAMP_FORMAT " computed this run up to %.15g s, and " STAMP_FORMAT
                                          " from then on, so its results come from two methods",
                             STAMP_ARGUMENTS(before), dw_json_number_at(after, "from_s"),
                             STAMP_ARGUMENTS(after));
    }
    if (!dw_provenance_is_other_method(original))
        return NULL;
    return dw_format(STAMP_FORMAT
                     " first computed this run, and " STAMP_FORMAT " computed it again "
                     "from the start, so its results, and the times at which rules act, may differ",
                     STAMP_ARGUMENTS(original), STAMP_ARGUMENTS(json_array_get(computed_by, 0)));
}

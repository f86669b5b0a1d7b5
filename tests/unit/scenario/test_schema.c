/* The JSON Schema and the manual agree with the parameter table. */
#include "solver/scenario/schema/parameters.h"
#include "tests/unit/scenario/documents.h"

static const json_t *property(const json_t *schema, const char *key)
{
    return json_object_get(json_object_get(schema, "properties"), key);
}

static void assert_has(const json_t *schema, const char *members)
{
    json_t *expected = object_of(members);
    for (void *at = json_object_iter(expected); at; at = json_object_iter_next(expected, at))
        if (!json_equal(json_object_get(schema, json_object_iter_key(at)),
                        json_object_iter_value(at)))
            fail_msg("%s is not as in %s", json_object_iter_key(at), members);
    json_decref(expected);
}

TEST(the_schema_gives_units_defaults_ranges_and_steering)
{
    json_t *schema = dw_scenario_schema();
    assert_has(schema, "'$schema': 'https://json-schema.org/draft/2020-12/schema',"
                       "'required': ['time'], 'additionalProperties': false");
    assert_has(property(property(schema, "wind"), "from_deg"),
               "'type': 'number', 'x-unit': 'deg', 'default': 270, 'minimum': 0, 'maximum': 360,"
               "'x-steerable': true");
    assert_has(property(property(schema, "time"), "step_s"), "'x-steerable': false");
    assert_has(property(property(schema, "time"), "duration_s"), "'x-steerable': true");
    assert_has(property(property(schema, "time"), "integrator"), "'enum': ['split', 'theta']");
    assert_has(property(property(schema, "weather"), "obukhov_m"), "'x-displaces': ['stability']");
    assert_has(property(property(schema, "domain"), "bricks"), "'minItems': 3, 'maxItems': 3");
    assert_has(
        property(json_object_get(property(schema, "sources"), "additionalProperties"), "level"),
        "'type': 'integer', 'x-steerable': true, 'x-default-follows': 'adaptation.max_level'");
    json_decref(schema);
}

/* The manual's row for a key, up to its free text. */
static char *manual_row(const dw_parameter *key, const char *path, bool steerable)
{
    const char *unit = key->item && key->item->unit ? key->item->unit : key->unit;
    const char *fallback = key->required ? "required" : key->follows ? key->follows : "none";
    char *preset =
        key->preset && !key->follows ? dw_format("`%s`", key->preset) : dw_format("%s", fallback);
    char *row = dw_format("\n| `%s` | %s | %s | %s |", path, unit ? unit : "", preset,
                          steerable ? "yes" : "no");
    free(preset);
    return row;
}

/* Returns how many rows the manual should have for `group`. */
static size_t check_rows(const char *page, const dw_parameter *group, const char *prefix,
                         bool steerable)
{
    size_t rows = 0;
    for (const dw_parameter *key = group->members; key->key; key++) {
        if (key->binds_apart) /* it has its rows once, under its own name */
            continue;
        const dw_parameter *inner = key->item ? key->item : key;
        const char *joint = !inner->members             ? ""
                            : !key->item                ? "."
                            : key->kind == DW_KIND_LIST ? "[]."
                                                        : ".NAME.";
        char *path = dw_format("%s%s%s", prefix, key->key, joint);
        char *row = manual_row(key, path, steerable || key->steerable);
        if (!inner->members && !strstr(page, row))
            fail_msg("docs/scenarios.md has no row that starts:%s", row);
        rows += inner->members ? check_rows(page, inner, path, steerable || key->steerable) : 1;
        free(row);
        free(path);
    }
    return rows;
}

static int read_manual(void **state)
{
    char *page = NULL;
    dw_error error;
    const dw_status status =
        dw_file_read_text(DW_SOURCE_FOLDER "/docs/scenarios.md", &page, &error);
    *state = page;
    return status != DW_OK;
}

static int free_manual(void **state)
{
    free(*state);
    return 0;
}

static void the_manual_lists_exactly_the_keys_of_the_table(void **state)
{
    const char *page = *state;
    size_t listed = 0;
    const char *end = strstr(page, "\n## Tags");
    for (const char *row = strstr(page, "\n| `"); row && row < end; row = strstr(row + 1, "\n| `"))
        listed++;
    assert_int_equal(listed, check_rows(page, &dw_parameters, "", false) +
                                 check_rows(page, &dw_format_parameters, "format.", true));
}

static void the_manuals_first_example_is_a_scenario(void **state)
{
    const char *page = *state;
    const char *example = strstr(page, "```json");
    json_t *document = json_loads(strchr(example, '{'), JSON_DISABLE_EOF_CHECK, NULL);
    dw_scenario *scenario = NULL;
    dw_error error;
    assert_ok(dw_scenario_parse(document, &HERE, &scenario, &error), error);
    dw_scenario_destroy(scenario);
    json_decref(document);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_schema_gives_units_defaults_ranges_and_steering),
        cmocka_unit_test(the_manual_lists_exactly_the_keys_of_the_table),
        cmocka_unit_test(the_manuals_first_example_is_a_scenario),
    };
    return cmocka_run_group_tests(tests, read_manual, free_manual);
}

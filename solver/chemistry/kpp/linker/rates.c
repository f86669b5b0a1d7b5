/* Links the rates: gathers all definitions, reads the inlined code and then the equations' rates,
 * and applies what is peculiar to the file's host model. */
#include "solver/chemistry/kpp/linker/rates.h"

#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "solver/chemistry/kpp/linker/arr2_sign.h"
#include "solver/chemistry/kpp/linker/host_models.h"
#include "solver/chemistry/kpp/linker/linker.h"
#include "solver/chemistry/kpp/linker/rate_terms.h"

enum { MAX_LISTED = 12 }; /* reactions or columns in one warning */

static bool mentions(const dw_kpp *kpp, const char *name)
{
    return dw_syntax_find(&kpp->syntax, name) != DW_NO_SYMBOL;
}

static dw_status parse_host_definitions(dw_syntax *syntax, const char *text, dw_error *error)
{
    dw_lexer lexer;
    DW_TRY(dw_lexer_open_code(&lexer, text, (dw_lexer_location){"a built-in rate law", 1}, error));
    while (lexer.token.kind != DW_LEXER_END) {
        DW_TRY(dw_syntax_parse_definition(&lexer, syntax));
        DW_TRY(dw_lexer_expect(&lexer, ";"));
    }
    return DW_OK;
}

/* GEOS-Chem carries water as a variable species, but sets it from the weather at every step. */
static void fix_water(dw_kpp *kpp)
{
    for (size_t i = 0; i < kpp->species.count; i++)
        kpp->species.items[i].is_fixed |= strcasecmp(kpp->species.items[i].name.text, "H2O") == 0;
    dw_kpp_number_species(kpp);
}

/* Completes the syntax with the inlined code and the host models' definitions. */
static dw_status parse_the_rest(dw_linker *linker, dw_error *error)
{
    dw_kpp *kpp = linker->kpp;
    DW_TRY(dw_inlined_code_parse(kpp->output.blocks.items, kpp->output.blocks.count, &kpp->syntax,
                                 &linker->code, error));
    linker->first_host_item = kpp->syntax.items.count;
    const bool is_geos_chem = mentions(kpp, "PHOTOL") || mentions(kpp, "State_Het");
    kpp->is_in_ppm = mentions(kpp, "RJCELL") || mentions(kpp, "RFACTOR_SQU");
    if (is_geos_chem)
        fix_water(kpp);
    for (const char *const *text = dw_host_models_shared; *text; text++)
        DW_TRY(parse_host_definitions(&kpp->syntax, *text, error));
    return parse_host_definitions(&kpp->syntax,
                                  kpp->is_in_ppm ? dw_host_models_cmaq
                                  : is_geos_chem ? dw_host_models_geos_chem
                                                 : "",
                                  error);
}

static void gather_meanings(dw_linker *linker)
{
    dw_syntax *syntax = linker->syntax;
    const dw_kpp *kpp = linker->kpp;
    linker->meanings = DW_NEW(dw_linker_meaning, syntax->names.count + kpp->species.count);
    for (size_t i = 0; i < kpp->species.count; i++)
        linker->meanings[dw_syntax_intern(syntax, kpp->species.items[i].name.text)].species =
            &kpp->species.items[i];
    for (size_t i = 0; i < syntax->names.count; i++) {
        linker->meanings[i].function = dw_rate_law_function_named(syntax->names.items[i]);
        linker->meanings[i].variable = dw_rate_law_variable_named(syntax->names.items[i]);
    }
    for (size_t i = 0; i < linker->code.statements.count; i++) {
        const dw_statement *routine = &linker->code.statements.items[i];
        if (routine->kind == DW_STATEMENT_ROUTINE)
            linker->meanings[syntax->items.items[routine->target.end - 1].symbol].routine = routine;
    }
    linker->definitions = DW_NEW(dw_linker_definition, syntax->definitions.count);
    for (size_t i = 0; i < syntax->definitions.count; i++) {
        const dw_syntax_definition *definition = &syntax->definitions.items[i];
        dw_linker_meaning *meaning = &linker->meanings[definition->name];
        linker->definitions[i] = (dw_linker_definition){definition, DW_NO_NODE};
        *(definition->body.first < linker->first_host_item
              ? &meaning->defined
              : &meaning->hosts[meaning->hosts[0] != NULL]) = &linker->definitions[i];
    }
}

static void read_inlined_code(dw_linker *linker)
{
    for (size_t i = 0; i < linker->code.parts.count; i++) {
        const dw_inlined_part part = linker->code.parts.items[i];
        linker->updates_rates = part.updates_rates;
        dw_linker_unroll(linker, part.first, part.end, &linker->globals);
    }
    /* CMAQ's integrator calls this for the rates that depend on concentrations. */
    const dw_symbol special = dw_syntax_find(linker->syntax, "SPECIAL_RATES");
    const dw_statement *routine =
        special == DW_NO_SYMBOL ? NULL : linker->meanings[special].routine;
    if (routine)
        dw_linker_unroll(linker, (size_t)(routine - linker->code.statements.items) + 1,
                         routine->end, &linker->globals);
    /* A rate that the code asked for may have changed with what came after. */
    for (size_t r = 0; r < linker->kpp->reactions.count; r++)
        linker->kpp->reactions.items[r].rate.node = DW_NO_NODE;
}

/* Fails if a node is a fault. `user` is where it is needed. */
static dw_status check(const dw_linker *linker, dw_node node, dw_lexer_location user,
                       dw_error *error)
{
    if (!dw_linker_is_fault(linker, node))
        return DW_OK;
    const dw_linker_fault *fault =
        &linker->faults.items[dw_expression_at(linker->graph, node)->index];
    const dw_lexer_location at = fault->item.location;
    if (at.path == user.path && at.line == user.line)
        return DW_LEXER_FAIL_AT(error, at, "%s", fault->cause);
    return DW_LEXER_FAIL_AT(error, user, "this needs %s:%d, where %s", at.path, at.line,
                            fault->cause);
}

static dw_status read_rates(dw_linker *linker, dw_error *error)
{
    for (size_t i = 0; i < linker->syntax->definitions.count; i++) {
        const dw_syntax_definition *definition = linker->definitions[i].syntax;
        if (definition->body.first < linker->first_host_item &&
            definition->parameters.first == definition->parameters.end)
            DW_TRY(check(linker, dw_linker_expand(linker, &linker->definitions[i]),
                         linker->syntax->items.items[definition->body.first].location, error));
    }
    for (size_t r = 0; r < linker->kpp->reactions.count; r++) {
        dw_kpp_reaction *reaction = &linker->kpp->reactions.items[r];
        DW_TRY(check(linker, dw_linker_rate(linker, reaction),
                     linker->syntax->items.items[reaction->written.first].location, error));
    }
    return DW_OK;
}

/* Warns once of all the reactions whose rates have a part that is taken for zero. */
static void warn_of_zeros(dw_kpp *kpp, int uses, const char *what)
{
    DW_AUTO_FREE char *lines = NULL;
    size_t length, count = 0;
    FILE *list = open_memstream(&lines, &length);
    dw_lexer_location first = {0};
    for (size_t r = 0; r < kpp->reactions.count; r++) {
        const dw_kpp_reaction *reaction = &kpp->reactions.items[r];
        if (!(dw_expression_at(&kpp->graph, reaction->rate.node)->uses & uses))
            continue;
        first = count == 0 ? reaction->location : first;
        if (count++ < MAX_LISTED)
            fprintf(list, "%s%d", count > 1 ? ", " : "", reaction->location.line);
    }
    fclose(list);
    if (count > 0)
        dw_lexer_warn(&kpp->output, first,
                      "%s, so it is taken as 0 in %zu reaction%s (line%s %s%s)", what, count,
                      count > 1 ? "s" : "", count > 1 ? "s" : "", lines,
                      count > MAX_LISTED ? ", ..." : "");
}

/* CMAQ's rates are in ppm and minutes, and its fixed species' ppm are constants named ATM_X. */
static void convert_from_ppm(dw_linker *linker)
{
    dw_kpp *kpp = linker->kpp;
    dw_expression_graph *graph = linker->graph;
    const dw_node air = dw_expression_variable(graph, DW_RATE_LAW_M);
    const dw_node per_ppm = DW_EXPRESSION_APPLY(graph, "*", air, dw_expression_number(graph, 1e-6));
    const dw_node minute = dw_expression_number(graph, DW_LINKER_SECONDS_PER_MINUTE);
    for (size_t r = 0; r < kpp->reactions.count; r++) {
        dw_kpp_reaction *reaction = &kpp->reactions.items[r];
        double order = reaction->sum != DW_KPP_NO_SUM;
        for (size_t i = reaction->reactants.first; i < reaction->reactants.end; i++)
            order += kpp->terms.items[i].coefficient;
        const dw_node scale =
            DW_EXPRESSION_APPLY(graph, "**", per_ppm, dw_expression_number(graph, 1 - order));
        const dw_node per_s = DW_EXPRESSION_APPLY(graph, "/", reaction->rate.node, minute);
        reaction->rate.node = DW_EXPRESSION_APPLY(graph, "*", per_s, scale);
    }
    kpp->cfactor = 1e-6 * dw_rate_law_standard_inputs.value[DW_RATE_LAW_M];
    for (size_t i = 0; i < kpp->species.count; i++) {
        dw_kpp_species *species = &kpp->species.items[i];
        DW_AUTO_FREE char *name = dw_format("ATM_%s", species->name.text);
        const dw_syntax_item item = {.symbol = dw_syntax_find(linker->syntax, name)};
        const dw_node ppm = dw_linker_variable(linker, &linker->globals, &item, NULL).node;
        if (species->is_fixed && species->initial == 0 && ppm != DW_NO_NODE &&
            dw_expression_at(graph, ppm)->kind == DW_NODE_NUMBER)
            species->initial = fmin(fmax(dw_expression_at(graph, ppm)->number, 0), 1e6);
    }
}

/* Marks the columns of the photolysis table that the pruned graph uses, and warns of the rest. */
static dw_status check_columns(dw_kpp *kpp, dw_error *error)
{
    dw_photolysis_table *table = &kpp->photolysis;
    if (!table->path)
        return DW_OK;
    for (size_t i = 0; i < kpp->graph.nodes.count; i++) {
        const dw_expression_node *node = &kpp->graph.nodes.items[i];
        if (node->kind == DW_NODE_TABULATED_PHOTOLYSIS)
            table->curves.items[node->curve - table->curves.items].is_used = true;
    }
    DW_AUTO_FREE char *names = NULL;
    size_t length, count = 0;
    FILE *list = open_memstream(&names, &length);
    for (size_t i = 0; i < table->curves.count; i++)
        if (!table->curves.items[i].is_used && count++ < MAX_LISTED)
            fprintf(list, "%s%.30s", count > 1 ? ", " : "", table->curves.items[i].name);
    fclose(list);
    const dw_lexer_location headings = {table->path, table->line};
    if (count == table->curves.count)
        return DW_LEXER_FAIL_AT(error, headings,
                                "no rate uses any column of this table; head each as the "
                                "mechanism names its rate, as in J(4) or j(Pj_no2)");
    if (count > 0)
        dw_lexer_warn(&kpp->output, headings, "no rate uses the column%s %s%s",
                      count > 1 ? "s" : "", names, count > MAX_LISTED ? ", ..." : "");
    return DW_OK;
}

static void prune(dw_kpp *kpp)
{
    DW_AUTO_FREE dw_expression **roots = DW_NEW(dw_expression *, kpp->reactions.count);
    for (size_t r = 0; r < kpp->reactions.count; r++)
        roots[r] = &kpp->reactions.items[r].rate;
    dw_expression_prune(&kpp->graph, roots, kpp->reactions.count);
}

static dw_status link_all(dw_linker *linker, dw_error *error)
{
    dw_kpp *kpp = linker->kpp;
    DW_TRY(parse_the_rest(linker, error));
    gather_meanings(linker);
    read_inlined_code(linker);
    DW_TRY(read_rates(linker, error));
    warn_of_zeros(kpp, DW_NODE_USES_AEROSOL, "what involves aerosol or cloud is not modelled");
    warn_of_zeros(kpp, DW_NODE_USES_UNKNOWN_PHOTOLYSIS,
                  "PHOTOL is neither built in nor in a table of photolysis rates");
    DW_TRY(dw_rate_terms_separate(kpp, error));
    if (kpp->is_in_ppm)
        convert_from_ppm(linker);
    prune(kpp);
    DW_TRY(check_columns(kpp, error));
    return dw_arr2_sign_check(kpp, error);
}

dw_status dw_rates_link(dw_kpp *kpp, dw_error *error)
{
    dw_linker linker = {
        .kpp = kpp, .syntax = &kpp->syntax, .graph = &kpp->graph, .exhausted = DW_NO_NODE};
    linker.zero = dw_expression_number(&kpp->graph, 0);
    linker.one = dw_expression_number(&kpp->graph, 1);
    linker.arr2_sign =
        dw_expression_add(&kpp->graph, (dw_expression_node){DW_NODE_PARAMETER, .number = -1});
    const dw_status status = link_all(&linker, error);
    for (size_t i = 0; i < linker.faults.count; i++)
        free(linker.faults.items[i].cause);
    free(linker.faults.items);
    free(linker.photolyses.items);
    free(linker.stack.items);
    free(linker.meanings);
    free(linker.definitions);
    dw_linker_scope_close(&linker.globals);
    dw_inlined_code_free(&linker.code);
    dw_syntax_free(&kpp->syntax);
    return status;
}

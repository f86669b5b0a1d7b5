/* The arrays that the host models fill for their rates: photolysis rates, concentrations and the
 * rates of other reactions. */
#include <math.h>
#include <strings.h>

#include "solver/chemistry/kpp/linker/linker.h"

enum { STEPS_PER_SEARCH = 20 }; /* the cost of looking through the photolysis rates' names */

static const char *without_prefix(const char *name, const char *prefix)
{
    return strncasecmp(name, prefix, strlen(prefix)) == 0 ? name + strlen(prefix) : name;
}

/* A subscript's name, or else its number, or null. The caller frees it. */
static char *text_of(const dw_linker *linker, dw_linker_value subscript)
{
    const dw_expression_node *node = dw_expression_at(linker->graph, subscript.node);
    const bool is_name = subscript.literal && subscript.literal->kind == DW_SYNTAX_NAME;
    const char *name = is_name ? dw_linker_name(linker, subscript.literal) : "";
    if (is_name && (node->kind != DW_NODE_NUMBER || strchr(name, '_')))
        return dw_format("%s", name);
    return node->kind == DW_NODE_NUMBER ? dw_format("%g", node->number) : NULL;
}

/* Returns the user's rate of that name or the built-in one, per second, or DW_NO_NODE. */
static dw_node photolysis(dw_linker *linker, const char *name, const dw_photolysis *fit)
{
    const dw_photolysis_curve *curve =
        dw_photolysis_table_find(&linker->kpp->photolysis, name, fit);
    linker->steps += STEPS_PER_SEARCH;
    if (!curve && !fit)
        return DW_NO_NODE;
    for (size_t i = 0; i < linker->photolyses.count; i++) {
        const dw_expression_node *known =
            dw_expression_at(linker->graph, linker->photolyses.items[i]);
        if (curve ? known->curve == curve : known->fit == fit)
            return linker->photolyses.items[i];
    }
    const dw_node node = dw_expression_add(
        linker->graph,
        curve
            ? (dw_expression_node){DW_NODE_TABULATED_PHOTOLYSIS, DW_NODE_USES_TIME, .curve = curve}
            : (dw_expression_node){DW_NODE_PHOTOLYSIS, DW_NODE_USES_TIME, .fit = fit});
    DW_PUSH(&linker->photolyses, node);
    return node;
}

static dw_node named_photolysis(dw_linker *linker, const dw_syntax_item *item, const char *text)
{
    const char *name = without_prefix(text, "IJ_");
    const dw_node node = photolysis(linker, name, dw_photolysis_named(name));
    if (node != DW_NO_NODE)
        return node;
    return dw_linker_fault_at(linker, item,
                              "%s(%s) is not a built-in photolysis rate; give it a column in the "
                              "table of chemistry.photolysis",
                              dw_linker_name(linker, item), text);
}

bool dw_linker_is_tabulated(const dw_linker *linker, dw_linker_value subscript)
{
    if (!linker->kpp->photolysis.path)
        return false;
    DW_AUTO_FREE char *text = text_of(linker, subscript);
    return text &&
           dw_photolysis_table_find(&linker->kpp->photolysis, without_prefix(text, "IJ_"), NULL);
}

static dw_node photolysis_per_minute(dw_linker *linker, const dw_syntax_item *item,
                                     const char *text)
{
    const dw_node per_s = named_photolysis(linker, item, text);
    return DW_EXPRESSION_APPLY(linker->graph, "*", per_s,
                               dw_expression_number(linker->graph, DW_LINKER_SECONDS_PER_MINUTE));
}

/* GEOS-Chem's PHOTOL(number), which is known by the reaction's reactant. */
static dw_node numbered_photolysis(dw_linker *linker,
                                   const dw_syntax_item *item __attribute__((unused)),
                                   const char *number)
{
    const dw_kpp *kpp = linker->kpp;
    const dw_kpp_terms reactants =
        linker->reaction ? linker->reaction->reactants : (dw_kpp_terms){0};
    const char *reactant =
        reactants.end == reactants.first + 1
            ? kpp->species.items[kpp->terms.items[reactants.first].index].name.text
            : "";
    DW_AUTO_FREE char *whole = dw_format("hv+%s", reactant);
    DW_AUTO_FREE char *channel = dw_format("%s/%s", whole, number);
    DW_AUTO_FREE char *column = dw_format("PHOTOL_%s", number);
    const dw_photolysis *fit = dw_photolysis_named(channel);
    const dw_node node = photolysis(linker, column, fit ? fit : dw_photolysis_named(whole));
    if (node != DW_NO_NODE)
        return node;
    return dw_expression_add(
        linker->graph,
        (dw_expression_node){DW_NODE_NUMBER, DW_NODE_USES_UNKNOWN_PHOTOLYSIS, .number = 0});
}

dw_node dw_linker_concentration(dw_linker *linker, const dw_kpp_species *species)
{
    const char *name = species->name.text;
    const dw_rate_law_variable air =
        strcasecmp(name, "AIR") == 0 ? DW_RATE_LAW_M : dw_rate_law_variable_named(name);
    if (species->is_fixed && air >= DW_RATE_LAW_M && air <= DW_RATE_LAW_H2O &&
        !linker->kpp->is_in_ppm)
        return dw_expression_variable(linker->graph, air);
    return dw_expression_add(
        linker->graph,
        (dw_expression_node){DW_NODE_CONCENTRATION, DW_NODE_USES_CONCENTRATION,
                             .index = (int32_t)(species - linker->kpp->species.items)});
}

static dw_node concentration(dw_linker *linker, const dw_syntax_item *item, const char *text)
{
    const char *name = without_prefix(without_prefix(text, "ind_"), "indf_");
    const dw_symbol symbol = name == text ? DW_NO_SYMBOL : dw_syntax_find(linker->syntax, name);
    if (symbol == DW_NO_SYMBOL || !linker->meanings[symbol].species)
        return dw_linker_fault_at(linker, item, "%s(%s) names no species; write it as %s(ind_NO)",
                                  dw_linker_name(linker, item), text, dw_linker_name(linker, item));
    return dw_linker_concentration(linker, linker->meanings[symbol].species);
}

static dw_node other_rate(dw_linker *linker, const dw_syntax_item *item, const char *text)
{
    const long number = strtol(text, NULL, 10);
    if (number < 1 || (size_t)number > linker->kpp->reactions.count)
        return dw_linker_fault_at(linker, item, "RCONST(%s) is not one of the %zu reactions", text,
                                  linker->kpp->reactions.count);
    return dw_linker_rate(linker, &linker->kpp->reactions.items[number - 1]);
}

static const struct {
    const char *name;
    dw_node (*element)(dw_linker *, const dw_syntax_item *, const char *subscript);
} arrays[] = {
    {"J", named_photolysis},
    {"RJCELL", photolysis_per_minute},
    {"PHOTOL", numbered_photolysis},
    {"RCONST", other_rate},
    {"C", concentration},
    {"VAR", concentration},
    {"FIX", concentration},
    {"Y", concentration},
};

dw_node dw_linker_host_array(dw_linker *linker, const dw_syntax_item *item,
                             dw_linker_value subscript)
{
    for (size_t i = 0; i < DW_COUNT(arrays); i++) {
        if (strcasecmp(dw_linker_name(linker, item), arrays[i].name) != 0)
            continue;
        DW_AUTO_FREE char *text = text_of(linker, subscript);
        if (!text)
            return dw_linker_fault_at(linker, item, "%s needs a name or a number in its brackets",
                                      arrays[i].name);
        return arrays[i].element(linker, item, text);
    }
    return DW_NO_NODE;
}

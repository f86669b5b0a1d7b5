/* Writes each rate as a sum of terms, each a constant times at most one concentration or one sum of
 * concentrations, by distributing its factors over its sums. */
#include "solver/chemistry/kpp/linker/rate_terms.h"

#include "solver/chemistry/kpp/linker/linker.h"

typedef struct {
    dw_kpp *kpp;
    bool *is_plain_sum;     /* per node as linked: it only adds up variable species */
    DW_ARRAY(dw_node) sums; /* per sum of the mechanism; DW_NO_NODE for an RO2 that no code gave */
    DW_ARRAY(dw_kpp_reaction) reactions;
    const dw_kpp_reaction *written; /* that is being separated */
    dw_error *error;
} separator;

static char operator_of(const dw_expression_node *node)
{
    if (node->kind != DW_NODE_CALL)
        return '\0';
    return dw_rate_law_operator(node->function);
}

static bool uses_concentration(const separator *self, dw_node node)
{
    return dw_expression_at(&self->kpp->graph, node)->uses & DW_NODE_USES_CONCENTRATION;
}

static bool *find_plain_sums(const dw_kpp *kpp)
{
    bool *is_plain = DW_NEW(bool, kpp->graph.nodes.count);
    for (size_t i = 0; i < kpp->graph.nodes.count; i++) {
        const dw_expression_node *node = &kpp->graph.nodes.items[i];
        if (node->kind == DW_NODE_CONCENTRATION)
            is_plain[i] = node->index >= 0 && !kpp->species.items[node->index].is_fixed;
        else if (operator_of(node) == '+')
            is_plain[i] = is_plain[node->operands[0]] && is_plain[node->operands[1]];
    }
    return is_plain;
}

static dw_status add_term(separator *self, dw_kpp_term term)
{
    if (self->kpp->terms.count >= DW_KPP_MAX_TERMS)
        return DW_LEXER_FAIL_AT(self->error, self->written->location,
                                "the mechanism has more than %d terms", DW_KPP_MAX_TERMS);
    DW_PUSH(&self->kpp->terms, term);
    return DW_OK;
}

/* A sum of a thousand species is as deep, so this keeps a stack of its own. */
static dw_status list_members(separator *self, dw_node sum)
{
    DW_AUTO_FREE DW_ARRAY(dw_node) pending = {0};
    DW_PUSH(&pending, sum);
    while (pending.count > 0) {
        const dw_expression_node *node =
            dw_expression_at(&self->kpp->graph, pending.items[--pending.count]);
        if (node->kind == DW_NODE_CONCENTRATION)
            DW_TRY(add_term(self, (dw_kpp_term){node->index, 1}));
        for (int i = 0; node->kind == DW_NODE_CALL && i < 2; i++)
            DW_PUSH(&pending, node->operands[1 - i]);
    }
    return DW_OK;
}

static dw_status find_sum(separator *self, dw_node sum, int32_t *index)
{
    for (*index = 0; (size_t)*index < self->sums.count; ++*index)
        if (self->sums.items[*index] == sum)
            return DW_OK;
    if (self->sums.count == DW_KPP_MAX_SUMS)
        return DW_LEXER_FAIL_AT(self->error, self->written->location,
                                "the rates use more than %d sums of species", DW_KPP_MAX_SUMS);
    const size_t first = self->kpp->terms.count;
    if (sum != DW_NO_NODE)
        DW_TRY(list_members(self, sum));
    DW_PUSH(&self->sums, sum);
    DW_PUSH(&self->kpp->sums, (dw_kpp_terms){first, self->kpp->terms.count});
    return DW_OK;
}

static dw_status add_catalyst(separator *self, dw_kpp_terms *side, int32_t species)
{
    const size_t first = self->kpp->terms.count;
    for (size_t i = side->first; i < side->end; i++)
        DW_TRY(add_term(self, self->kpp->terms.items[i]));
    DW_TRY(add_term(self, (dw_kpp_term){species, 1}));
    *side = (dw_kpp_terms){first, self->kpp->terms.count};
    return DW_OK;
}

/* Adds the reaction for `constant` times `amount`, which is DW_NO_NODE for the constant alone. */
static dw_status add_reaction(separator *self, dw_node constant, dw_node amount)
{
    if (self->reactions.count == DW_KPP_MAX_REACTIONS)
        return DW_LEXER_FAIL_AT(self->error, self->written->location,
                                "with one for each species in a rate, the mechanism has more than "
                                "%d reactions",
                                DW_KPP_MAX_REACTIONS);
    dw_kpp_reaction reaction = *self->written;
    reaction.rate.node = constant;
    const dw_expression_node *node =
        amount == DW_NO_NODE ? NULL : dw_expression_at(&self->kpp->graph, amount);
    if (node && node->kind == DW_NODE_CALL) {
        DW_TRY(find_sum(self, amount, &reaction.sum));
    } else if (node && node->index == DW_LINKER_PEROXY_RADICALS) {
        DW_TRY(find_sum(self, DW_NO_NODE, &reaction.sum));
    } else if (node) {
        DW_TRY(add_catalyst(self, &reaction.reactants, node->index));
        DW_TRY(add_catalyst(self, &reaction.products, node->index));
    }
    DW_PUSH(&self->reactions, reaction);
    return DW_OK;
}

/* Adds the reactions for `factor` times `term`. */
static dw_status distribute(separator *self, dw_node factor, dw_node term, int depth)
{
    dw_expression_graph *graph = &self->kpp->graph;
    if (depth > DW_KPP_MAX_LINEAR_DEPTH || graph->nodes.count > DW_KPP_MAX_EXPANSION)
        return DW_LEXER_FAIL_AT(self->error, self->written->location,
                                "this rate has more than %d terms and factors with concentrations",
                                DW_KPP_MAX_LINEAR_DEPTH);
    if (!uses_concentration(self, term))
        return dw_expression_is_zero(graph, term)
                   ? DW_OK
                   : add_reaction(self, DW_EXPRESSION_APPLY(graph, "*", factor, term), DW_NO_NODE);
    const dw_expression_node node = *dw_expression_at(graph, term);
    if (node.kind == DW_NODE_CONCENTRATION || self->is_plain_sum[term])
        return add_reaction(self, factor, term);
    const char operation = operator_of(&node);
    const dw_node left = node.operands[0], right = node.operands[1];
    if (operation == '+') {
        DW_TRY(distribute(self, factor, left, depth + 1));
        return distribute(self, factor, right, depth + 1);
    }
    if ((operation == '*' || operation == '/') && !uses_concentration(self, right))
        return distribute(self, DW_EXPRESSION_APPLY(graph, node.function->name, factor, right),
                          left, depth + 1);
    if (operation == '*' && !uses_concentration(self, left))
        return distribute(self, DW_EXPRESSION_APPLY(graph, "*", factor, left), right, depth + 1);
    return DW_LEXER_FAIL_AT(self->error, self->written->location,
                            "this rate depends on concentrations, but is not a sum of constants "
                            "times them. Replace the function or the names in it with #DEFINE");
}

/* In the MCM and the CRI, the peroxy radicals are just the species that react with RO2. */
static dw_status infer_peroxy_radicals(separator *self, int32_t sum)
{
    dw_kpp *kpp = self->kpp;
    DW_AUTO_FREE bool *is_listed = DW_NEW(bool, kpp->species.count);
    const size_t first = kpp->terms.count;
    for (size_t r = 0; r < self->reactions.count; r++) {
        const dw_kpp_terms reactants = self->reactions.items[r].reactants;
        if (self->reactions.items[r].sum != sum)
            continue;
        self->written = &self->reactions.items[r];
        for (size_t i = reactants.first; i < reactants.end; i++) {
            const int32_t species = kpp->terms.items[i].index;
            if (!is_listed[species] && !kpp->species.items[species].is_fixed)
                DW_TRY(add_term(self, (dw_kpp_term){species, 1}));
            is_listed[species] = true;
        }
    }
    kpp->sums.items[sum] = (dw_kpp_terms){first, kpp->terms.count};
    dw_lexer_warn(
        &kpp->output, self->written->location,
        "the file does not say what RO2 sums, so it is the %zu species that react with it",
        kpp->terms.count - first);
    return DW_OK;
}

static dw_status separate_all(separator *self)
{
    dw_kpp *kpp = self->kpp;
    const dw_node one = dw_expression_number(&kpp->graph, 1);
    for (size_t r = 0; r < kpp->reactions.count; r++) {
        self->written = &kpp->reactions.items[r];
        const dw_node rate = self->written->rate.node;
        DW_TRY(uses_concentration(self, rate) ? distribute(self, one, rate, 0)
                                              : add_reaction(self, rate, DW_NO_NODE));
    }
    for (size_t i = 0; i < self->sums.count; i++)
        if (self->sums.items[i] == DW_NO_NODE)
            DW_TRY(infer_peroxy_radicals(self, (int32_t)i));
    return DW_OK;
}

dw_status dw_rate_terms_separate(dw_kpp *kpp, dw_error *error)
{
    DW_AUTO_FREE bool *is_plain_sum = find_plain_sums(kpp);
    separator self = {.kpp = kpp, .is_plain_sum = is_plain_sum, .error = error};
    const dw_status status = separate_all(&self);
    free(self.sums.items);
    free(kpp->reactions.items);
    kpp->reactions.items = self.reactions.items;
    kpp->reactions.count = self.reactions.count;
    kpp->reactions.capacity = self.reactions.capacity;
    return status;
}

/* Chooses the Markowitz ordering, and lists the factorisation's fill-in and operations. */
#include "solver/chemistry/mechanism/sparse_lu.h"

#include <assert.h>
#include <stdbool.h>

#include "solver/chemistry/kpp/syntax/limits.h"

/* A row or a column of the pattern. */
typedef struct {
    DW_ARRAY(int32_t) nonzeros; /* the columns or rows in which it has a non-zero, in any order */
    size_t remaining;           /* how many of those are not yet eliminated */
} line;

/* The pattern, filling in as rows are eliminated. */
typedef struct {
    size_t size;
    uint64_t *bits; /* the same as the lines say, for looking a position up */
    line *rows, *columns;
    /* A tournament tree of Markowitz costs: pivot p's is at size + p, and node b holds the lesser
     * of nodes 2b and 2b + 1. */
    uint64_t *costs;
    size_t entry_count, update_count;
} elimination;

#define ELIMINATED UINT64_MAX /* as a cost */

static void fill(elimination *self, int32_t row, int32_t column)
{
    const size_t bit = (size_t)row * self->size + (size_t)column;
    if (self->bits[bit / 64] >> (bit % 64) & 1)
        return;
    self->bits[bit / 64] |= UINT64_C(1) << (bit % 64);
    DW_PUSH(&self->rows[row].nonzeros, column);
    DW_PUSH(&self->columns[column].nonzeros, row);
    self->rows[row].remaining++;
    self->columns[column].remaining++;
    self->entry_count++;
}

static bool is_too_large(const elimination *self)
{
    return self->entry_count > DW_KPP_MAX_LU_ENTRIES || self->update_count > DW_KPP_MAX_LU_UPDATES;
}

static bool remains(const elimination *self, int32_t pivot)
{
    return self->costs[self->size + (size_t)pivot] != ELIMINATED;
}

static size_t update_count(const elimination *self, int32_t pivot)
{
    return (self->rows[pivot].remaining - 1) * (self->columns[pivot].remaining - 1);
}

static void set_cost(elimination *self, int32_t pivot, uint64_t cost)
{
    uint64_t *costs = self->costs;
    size_t at = self->size + (size_t)pivot;
    for (costs[at] = cost; at > 1; at /= 2)
        costs[at / 2] = costs[at] < costs[at ^ 1] ? costs[at] : costs[at ^ 1];
}

/* Markowitz's rule: the pivot that needs the fewest updates is likely to fill in least. Of equals,
 * the first wins. */
static void update_cost(elimination *self, int32_t pivot)
{
    set_cost(self, pivot, (uint64_t)update_count(self, pivot) << 32 | (uint64_t)pivot);
}

/* Lists what is left of `from`, and takes it out of the lines that cross it there. */
static size_t remove_line(const elimination *self, const line *from, line *across, int32_t *list)
{
    size_t count = 0;
    for (size_t i = 0; i < from->nonzeros.count; i++) {
        const int32_t other = from->nonzeros.items[i];
        if (remains(self, other)) {
            across[other].remaining--;
            list[count++] = other;
        }
    }
    return count;
}

/* Returns the pivot. `touched` is work space for two whole lines. */
static int32_t eliminate_cheapest(elimination *self, int32_t *touched)
{
    const int32_t pivot = (int32_t)(self->costs[1] & UINT32_MAX);
    set_cost(self, pivot, ELIMINATED);
    self->update_count += update_count(self, pivot);

    const size_t row_count = remove_line(self, &self->columns[pivot], self->rows, touched);
    const size_t count =
        row_count + remove_line(self, &self->rows[pivot], self->columns, touched + row_count);
    for (size_t row = 0; row < row_count && !is_too_large(self); row++)
        for (size_t column = row_count; column < count; column++)
            fill(self, touched[row], touched[column]);
    for (size_t i = 0; i < count; i++)
        update_cost(self, touched[i]);
    return pivot;
}

/* Visiting the columns in order leaves each row's entries sorted. */
static void list_entries(const elimination *self, const int32_t *order, dw_sparse_lu *plan)
{
    for (int32_t row = 0; row < (int32_t)self->size; row++) {
        plan->rank[order[row]] = row;
        plan->row_start[row + 1] =
            plan->row_start[row] + (int32_t)self->rows[order[row]].nonzeros.count;
    }
    plan->entry_count = self->entry_count;
    plan->columns = DW_NEW(int32_t, self->entry_count);
    DW_AUTO_FREE int32_t *cursor = DW_COPY(plan->row_start, self->size);
    for (int32_t column = 0; column < (int32_t)self->size; column++) {
        const line *from = &self->columns[order[column]];
        plan->diagonal[column] = cursor[column];
        for (size_t i = 0; i < from->nonzeros.count; i++)
            plan->columns[cursor[plan->rank[from->nonzeros.items[i]]]++] = column;
    }
}

/* Each entry of L in `row` times each entry of U in its column's row updates an entry of `row`.
 * Advances that entry's `cursor`, and records the update there unless only counting. */
static void visit_updates(dw_sparse_lu *plan, int32_t row, int32_t *cursor, bool only_counting)
{
    for (int32_t lower = plan->row_start[row]; lower < plan->diagonal[row]; lower++) {
        const int32_t pivot = plan->columns[lower];
        for (int32_t upper = plan->diagonal[pivot] + 1; upper < plan->row_start[pivot + 1];
             upper++) {
            const int32_t at = cursor[dw_sparse_lu_entry(plan, row, plan->columns[upper])]++;
            if (!only_counting)
                plan->updates[at] = (dw_sparse_lu_update){lower, upper};
        }
    }
}

static void list_updates(const elimination *self, dw_sparse_lu *plan)
{
    DW_AUTO_FREE int32_t *cursor = DW_NEW(int32_t, self->entry_count);
    plan->update_start = DW_NEW(int32_t, self->entry_count + 1);
    plan->updates = DW_NEW(dw_sparse_lu_update, self->update_count);
    for (int32_t row = 0; row < (int32_t)self->size; row++)
        visit_updates(plan, row, cursor, true);
    for (size_t entry = 0; entry < self->entry_count; entry++) {
        plan->update_start[entry + 1] = plan->update_start[entry] + cursor[entry];
        cursor[entry] = plan->update_start[entry];
    }
    for (int32_t row = 0; row < (int32_t)self->size; row++)
        visit_updates(plan, row, cursor, false);
}

static void free_lines(line *lines, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(lines[i].nonzeros.items);
    free(lines);
}

dw_status dw_sparse_lu_make(size_t size, const dw_sparse_lu_position *pattern, size_t pattern_count,
                            dw_sparse_lu *plan, dw_error *error)
{
    *plan = (dw_sparse_lu){.rank = DW_NEW(int32_t, size),
                           .row_start = DW_NEW(int32_t, size + 1),
                           .diagonal = DW_NEW(int32_t, size)};
    elimination self = {.size = size,
                        .bits = DW_NEW(uint64_t, size * size / 64 + 1),
                        .rows = DW_NEW(line, size),
                        .columns = DW_NEW(line, size),
                        .costs = DW_NEW(uint64_t, 2 * size)};
    for (int32_t row = 0; row < (int32_t)size; row++)
        fill(&self, row, row);
    for (size_t i = 0; i < pattern_count; i++)
        fill(&self, pattern[i].row, pattern[i].column);
    for (int32_t pivot = 0; pivot < (int32_t)size; pivot++)
        update_cost(&self, pivot);

    DW_AUTO_FREE int32_t *order = DW_NEW(int32_t, size), *touched = DW_NEW(int32_t, 2 * size);
    for (size_t i = 0; i < size && !is_too_large(&self); i++)
        order[i] = eliminate_cheapest(&self, touched);
    if (!is_too_large(&self)) {
        list_entries(&self, order, plan);
        list_updates(&self, plan);
    }
    free(self.costs);
    free_lines(self.columns, size);
    free_lines(self.rows, size);
    free(self.bits);
    if (is_too_large(&self))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "the species are too densely coupled: factorising the Jacobian needs more "
                       "than %d entries or %d multiplications",
                       DW_KPP_MAX_LU_ENTRIES, DW_KPP_MAX_LU_UPDATES);
    return DW_OK;
}

void dw_sparse_lu_free(dw_sparse_lu *plan)
{
    free(plan->rank);
    free(plan->row_start);
    free(plan->diagonal);
    free(plan->columns);
    free(plan->update_start);
    free(plan->updates);
}

int32_t dw_sparse_lu_entry(const dw_sparse_lu *plan, int32_t row, int32_t column)
{
    int32_t low = plan->row_start[row], high = plan->row_start[row + 1] - 1;
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        if (plan->columns[middle] < column)
            low = middle + 1;
        else
            high = middle;
    }
    assert(plan->columns[low] == column);
    return low;
}

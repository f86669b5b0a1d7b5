/* A puff goes without the layers that it does not use. The sender's pointer to its profiles only
 * says whether there are any. */
#include "solver/puffs/motion/packing.h"

#include "solver/base/simd.h"

static const size_t HEAD_BYTES = offsetof(dw_puff_column, moments);

static size_t tail_bytes(const dw_puffs *puffs)
{
    return dw_puffs_bytes_each(puffs) - sizeof(dw_puff_column);
}

static size_t row_bytes(const dw_puff_column *column)
{
    return column->count * sizeof(double);
}

static size_t profile_bytes(const dw_puff_column *column)
{
    return column->profiles ? row_bytes(column) * column->stride : 0;
}

static const char *take(void *to, const char *bytes, size_t size)
{
    memcpy(to, bytes, size);
    return bytes + size;
}

size_t dw_puff_packed_size(const dw_puffs *puffs, const dw_puff *puff)
{
    return HEAD_BYTES + DW_PUFF_MOMENTS * row_bytes(&puff->column) + profile_bytes(&puff->column) +
           tail_bytes(puffs);
}

char *dw_puff_pack(const dw_puffs *puffs, const dw_puff *puff, char *bytes)
{
    const dw_puff_column *column = &puff->column;
    bytes = mempcpy(bytes, column, HEAD_BYTES);
    DW_EACH_MOMENT (moment)
        bytes = mempcpy(bytes, column->moments[moment], row_bytes(column));
    if (column->profiles)
        bytes = mempcpy(bytes, column->profiles, profile_bytes(column));
    return mempcpy(bytes, (const char *)puff + sizeof *column, tail_bytes(puffs));
}

const char *dw_puff_unpack(const dw_puffs *puffs, dw_puff *puff, const char *bytes)
{
    dw_puff_column *column = &puff->column;
    dw_footprint *footprint = puff->footprint;
    const int old_count = column->count;
    free(column->profiles);
    bytes = take(column, bytes, HEAD_BYTES);
    DW_EACH_MOMENT (moment) {
        bytes = take(column->moments[moment], bytes, row_bytes(column));
        for (int k = column->count; k < old_count; k++)
            column->moments[moment][k] = 0;
    }
    if (column->profiles) {
        column->profiles = DW_NEW(double, DW_PUFF_LAYERS * puffs->stride);
        bytes = take(column->profiles, bytes, profile_bytes(column));
    }
    bytes = take((char *)puff + sizeof *column, bytes, tail_bytes(puffs));
    puff->footprint = footprint;
    return bytes;
}

size_t dw_puffs_packed_losses_size(const dw_puffs *puffs)
{
    return sizeof puffs->losses.count + puffs->losses.count * sizeof(dw_puff_loss) +
           puffs->lost.count * sizeof(double);
}

char *dw_puffs_pack_losses(const dw_puffs *puffs, char *bytes)
{
    bytes = mempcpy(bytes, &puffs->losses.count, sizeof puffs->losses.count);
    for (size_t i = 0; i < puffs->losses.count; i++) {
        bytes = mempcpy(bytes, &puffs->losses.items[i], sizeof(dw_puff_loss));
        bytes =
            mempcpy(bytes, puffs->lost.items + i * puffs->stride, puffs->stride * sizeof(double));
    }
    return bytes;
}

const char *dw_puffs_unpack_losses(dw_puffs *puffs, const char *bytes)
{
    size_t count;
    bytes = take(&count, bytes, sizeof count);
    for (size_t i = 0; i < count; i++) {
        dw_puff_loss loss;
        bytes = take(&loss, bytes, sizeof loss);
        loss.footprint = puffs->list.items[loss.puff]->footprint;
        bytes = take(dw_puffs_add_loss(puffs, loss), bytes, puffs->stride * sizeof(double));
    }
    return bytes;
}

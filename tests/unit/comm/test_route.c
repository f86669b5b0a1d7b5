/* Tests that a route takes every row to its end, and back. */
#include "solver/base/memory.h"
#include "solver/comm/route.h"
#include "tests/unit/check.h"

enum { ROWS = 7 };

typedef struct {
    int64_t rank, row, round;
} label;

static dw_comm *comm;

/* Row i goes to the rank that is i further on, where the rows come in reverse order. */
static dw_route *create_route(void)
{
    dw_route_end ends[ROWS];
    for (int i = 0; i < ROWS; i++)
        ends[i] = (dw_route_end){(dw_comm_rank(comm) + i) % dw_comm_size(comm), ROWS - 1 - i};
    return dw_route_create(comm, ends, ROWS);
}

static int sender_of(int row)
{
    return (dw_comm_rank(comm) + ROWS * dw_comm_size(comm) - row) % dw_comm_size(comm);
}

TEST(rows_reach_their_ends_and_come_back)
{
    dw_route *route = create_route();
    for (int round = 0; round < 3; round++) {
        label sent[ROWS], arrived[ROWS], returned[ROWS];
        for (int i = 0; i < ROWS; i++)
            sent[i] = (label){dw_comm_rank(comm), i, round};
        dw_route_send(route, sent, sizeof *sent, arrived);
        for (int i = 0; i < ROWS; i++)
            assert_memory_equal(&arrived[ROWS - 1 - i], (&(label){sender_of(i), i, round}),
                                sizeof(label));
        dw_route_send_back(route, arrived, sizeof *arrived, returned);
        assert_memory_equal(returned, sent, sizeof sent);
    }
    dw_route_destroy(route);
}

/* Each rank sends rank 0 more rows than the last, so the ranks take different numbers of rounds. */
TEST(rows_that_fill_several_messages_are_gathered_and_scattered)
{
    typedef struct {
        label tag;
        char rest[300000];
    } large_row;
    const int rank = dw_comm_rank(comm), ranks = dw_comm_size(comm), count = 3 * (rank + 1),
              most = 3 * ranks;
    DW_AUTO_FREE dw_route_end *ends = DW_NEW(dw_route_end, count);
    DW_AUTO_FREE large_row *sent = DW_NEW(large_row, count), *returned = DW_NEW(large_row, count),
                           *gathered = DW_NEW(large_row, rank == 0 ? most * ranks : 0);
    for (int i = 0; i < count; i++) {
        ends[i] = (dw_route_end){0, i * ranks + rank};
        sent[i].tag = (label){rank, i, 1};
    }
    dw_route *route = dw_route_create(comm, ends, count);
    dw_route_send(route, sent, sizeof *sent, gathered);
    for (int from = 0; rank == 0 && from < ranks; from++)
        for (int i = 0; i < 3 * (from + 1); i++)
            assert_memory_equal(&gathered[i * ranks + from], (&(label){from, i, 1}), sizeof(label));
    dw_route_send_back(route, gathered, sizeof *gathered, returned);
    assert_memory_equal(returned, sent, count * sizeof *sent);
    dw_route_destroy(route);
}

TEST(the_ends_of_a_rank_that_sends_nothing_stay_as_they_were)
{
    dw_route *route = create_route();
    int64_t sent[ROWS], arrived[ROWS];
    for (int i = 0; i < ROWS; i++) {
        sent[i] = dw_comm_rank(comm);
        arrived[i] = -1;
    }
    dw_route_send(route, dw_comm_rank(comm) == 0 ? NULL : sent, sizeof *sent, arrived);
    for (int i = 0; i < ROWS; i++)
        assert_int_equal(arrived[ROWS - 1 - i], sender_of(i) == 0 ? -1 : sender_of(i));
    dw_route_destroy(route);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_reach_their_ends_and_come_back),
        cmocka_unit_test(rows_that_fill_several_messages_are_gathered_and_scattered),
        cmocka_unit_test(the_ends_of_a_rank_that_sends_nothing_stay_as_they_were),
    };
    comm = dw_comm_start();
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dw_comm_finish(comm);
    return failed;
}

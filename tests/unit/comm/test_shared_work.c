/* Tests that work which ranks divide gives every rank all its results, or the same failure. */
#include <time.h>

#include "solver/base/memory.h"
#include "solver/comm/halo.h"
#include "solver/comm/shared_work.h"
#include "tests/unit/check.h"

enum { TASKS = 10 };

static dw_comm *comm;

typedef struct {
    size_t squares[TASKS], done, failing;
    long unpacking_ns;
} squaring;

static dw_status square(void *context, dw_task_range tasks, dw_error *error)
{
    squaring *work = context;
    for (size_t i = tasks.first; i < tasks.end; i++, work->done++) {
        if (i >= work->failing)
            return DW_FAIL(error, DW_BAD_INPUT, "task %zu failed", i);
        work->squares[i] = i * i;
    }
    return DW_OK;
}

static size_t packed_size(void *context, dw_task_range tasks)
{
    (void)context;
    return (tasks.end - tasks.first) * sizeof(size_t);
}

static void pack(void *context, dw_task_range tasks, char *bytes)
{
    memcpy(bytes, ((squaring *)context)->squares + tasks.first, packed_size(context, tasks));
}

static void unpack(void *context, dw_task_range tasks, const char *bytes)
{
    squaring *work = context;
    memcpy(work->squares + tasks.first, bytes, packed_size(context, tasks));
    nanosleep(&(struct timespec){.tv_nsec = work->unpacking_ns}, NULL);
}

static dw_status run(dw_shared_work *account, const double *costs, squaring *work, dw_error *error)
{
    const dw_tasks tasks = {TASKS, costs, 0, work, square, packed_size, pack, unpack};
    const dw_status status = dw_shared_work_do(account, comm, &tasks, error);
    for (size_t i = 0; status == DW_OK && i < TASKS; i++)
        assert_int_equal(work->squares[i], i * i);
    return status;
}

TEST(each_task_is_done_once_even_if_one_outweighs_a_ranks_share)
{
    const double costs[TASKS] = {1000, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    squaring work = {.failing = TASKS};
    assert_int_equal(run(&(dw_shared_work){0}, costs, &work, &(dw_error){0}), DW_OK);
    assert_int_equal(dw_comm_sum(comm, (int64_t)work.done), TASKS);
}

TEST(results_arrive_by_messages_and_in_shared_memory_round_after_round)
{
    const dw_halo_transport transports[] = {DW_HALO_SHARED_MEMORY, DW_HALO_SHARED_MEMORY,
                                            DW_HALO_POINT_TO_POINT, DW_HALO_SHARED_MEMORY};
    for (size_t round = 0; round < DW_COUNT(transports); round++) {
        dw_halo_choose_transport(comm, transports[round]);
        double costs[TASKS];
        for (size_t i = 0; i < TASKS; i++)
            costs[i] = i == 3 * round ? TASKS : 1;
        squaring work = {.failing = TASKS};
        assert_int_equal(run(&(dw_shared_work){0}, costs, &work, &(dw_error){0}), DW_OK);
    }
}

TEST(all_ranks_return_the_first_failure)
{
    dw_error error = {0};
    squaring work = {.failing = 5};
    assert_int_equal(run(&(dw_shared_work){0}, NULL, &work, &error), DW_BAD_INPUT);
    assert_string_equal(error.message, "task 5 failed");
}

/* Only a pause of the same length in the work itself could make dividing it pay. */
TEST(work_that_is_slower_to_gather_than_to_do_is_done_by_every_rank)
{
    dw_shared_work account = {0};
    squaring first = {.failing = TASKS, .unpacking_ns = 200000000}, second = {.failing = TASKS};
    assert_int_equal(run(&account, NULL, &first, &(dw_error){0}), DW_OK);
    assert_int_equal(run(&account, NULL, &second, &(dw_error){0}), DW_OK);
    assert_int_equal(second.done, TASKS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_task_is_done_once_even_if_one_outweighs_a_ranks_share),
        cmocka_unit_test(results_arrive_by_messages_and_in_shared_memory_round_after_round),
        cmocka_unit_test(all_ranks_return_the_first_failure),
        cmocka_unit_test(work_that_is_slower_to_gather_than_to_do_is_done_by_every_rank),
    };
    comm = dw_comm_start();
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dw_comm_finish(comm);
    return failed;
}

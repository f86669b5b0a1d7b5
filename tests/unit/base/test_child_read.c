/* A child process that reads a file: its results, its faults, and other threads' locks. */
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <unistd.h>

#include "solver/base/child_read.h"
#include "tests/unit/check.h"

static pthread_mutex_t library = PTHREAD_MUTEX_INITIALIZER;
static sem_t is_in_library;
static int answer;

static dw_status give_answer(const void *context, dw_error *error)
{
    dw_child_read_block_forks();
    if (pthread_mutex_trylock(&library) != 0)
        return DW_FAIL(error, DW_SYSTEM_FAILED, "the lock was inherited");
    answer = *(const int *)context;
    return DW_OK;
}

static void *use_library(void *unused)
{
    dw_child_read_block_forks();
    pthread_mutex_lock(&library);
    sem_post(&is_in_library);
    usleep(50000);
    pthread_mutex_unlock(&library);
    dw_child_read_allow_forks();
    return unused;
}

static void a_child_answers_once_other_threads_have_left_the_libraries(void **state)
{
    (void)state;
    pthread_t other;
    sem_init(&is_in_library, 0, 0);
    pthread_create(&other, NULL, use_library, NULL);
    sem_wait(&is_in_library);
    dw_error error;
    const dw_child_read reading = {
        give_answer, &(int){42}, 10, 1 << 30, {{&answer, sizeof answer}}};
    assert_ok(dw_child_read_run(&reading, &error), error);
    assert_int_equal(answer, 42);
    pthread_join(other, NULL);
}

static dw_status crash_or_loop(const void *crashes, dw_error *error)
{
    (void)error;
    if (*(const bool *)crashes)
        raise(SIGSEGV);
    while (getppid() > 0)
        ;
    return DW_OK;
}

static void a_crash_or_an_endless_loop_is_bad_input(void **state)
{
    (void)state;
    for (int crashes = 0; crashes < 2; crashes++) {
        dw_error error;
        const dw_child_read reading = {crash_or_loop, &(bool){crashes}, .cpu_s = 1,
                                       .bytes = 1 << 30};
        assert_int_equal(dw_child_read_run(&reading, &error), DW_BAD_INPUT);
        assert_non_null(strstr(error.message, "damaged"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_child_answers_once_other_threads_have_left_the_libraries),
        cmocka_unit_test(a_crash_or_an_endless_loop_is_bad_input)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

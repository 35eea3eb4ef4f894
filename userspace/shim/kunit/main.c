// SPDX-License-Identifier: GPL-2.0
/* Runs a program's KUnit suites and prints TAP, with a line for each case and parameter. */
#include <kunit/test.h>
#include <setjmp.h>

struct action {
	struct action *next;
	void (*run)(void *context);
	void *context;
};

/* The case that is running. */
static struct {
	jmp_buf end;
	struct action *actions;
	bool failed;
	char skipped[256];
} now;

static unsigned int nr_run, nr_failed;

int kunit_add_action_or_reset(struct kunit *test, void (*run)(void *), void *context)
{
	struct action *action = malloc(sizeof(*action));

	if (!action) {
		run(context);
		return -ENOMEM;
	}
	*action = (struct action){ now.actions, run, context };
	now.actions = action;
	return 0;
}

void *kunit_kmalloc(struct kunit *test, size_t bytes, gfp_t gfp)
{
	void *memory = kmalloc(bytes, gfp);

	return kunit_add_action_or_reset(test, free, memory) ? NULL : memory;
}

static __printf(1, 0) void print_line(const char *fmt, va_list args)
{
	vprintf(fmt, args);
	if (!*fmt || fmt[strlen(fmt) - 1] != '\n')
		putchar('\n');
}

void kunit_info(struct kunit *test, const char *fmt, ...)
{
	va_list args;

	printf("# %s: ", test->name);
	va_start(args, fmt);
	print_line(fmt, args);
	va_end(args);
}

void shim_kunit_fail(struct kunit *test, const char *file, int line, const char *fmt, ...)
{
	va_list args;

	now.failed = true;
	printf("# %s:%d: ", file, line);
	va_start(args, fmt);
	print_line(fmt, args);
	va_end(args);
}

void shim_kunit_abort(void)
{
	longjmp(now.end, 1);
}

void kunit_skip(struct kunit *test, const char *fmt, ...)
{
	int length = scnprintf(now.skipped, sizeof(now.skipped), " # SKIP ");
	va_list args;

	va_start(args, fmt);
	vscnprintf(now.skipped + length, sizeof(now.skipped) - length, fmt, args);
	va_end(args);
	shim_kunit_abort();
}

static void run_case(const struct kunit_suite *suite, const struct kunit_case *c,
		     struct kunit *test)
{
	memset(&now, 0, sizeof(now));
	if (!setjmp(now.end)) {
		if (suite->init)
			KUNIT_ASSERT_EQ(test, suite->init(test), 0);
		c->run_case(test);
	}
	if (!setjmp(now.end)) {
		if (suite->exit)
			suite->exit(test);
	}
	while (now.actions) {
		struct action *action = now.actions;

		now.actions = action->next;
		action->run(action->context);
		free(action);
	}
	nr_failed += now.failed;
	printf("%s %u %s%s\n", now.failed ? "not ok" : "ok", ++nr_run, test->name,
	       now.failed ? "" : now.skipped);
}

static void run_params(const struct kunit_suite *suite, const struct kunit_case *c,
		       const char *filter)
{
	char description[KUNIT_PARAM_DESC_SIZE] = "", name[3 * KUNIT_PARAM_DESC_SIZE];
	const void *param = NULL;
	int i = 0;

	do {
		struct kunit test = { .name = name, .param_index = i };

		if (c->generate_params) {
			scnprintf(description, sizeof(description), "%d", i++);
			param = c->generate_params(param, description);
			if (!param)
				break;
		}
		test.param_value = param;
		scnprintf(name, sizeof(name), "%s.%s%s%s", suite->name, c->name, param ? " " : "",
			  description);
		if (strstr(name, filter))
			run_case(suite, c, &test);
	} while (param);
}

int main(int argc, char **argv)
{
	struct kunit_suite *const *suite;
	const struct kunit_case *c;

	setlinebuf(stdout);
	for (suite = shim_kunit_suites; *suite; suite++)
		for (c = (*suite)->test_cases; c->run_case; c++)
			run_params(*suite, c, argc > 1 ? argv[1] : "");
	printf("1..%u\n", nr_run);
	return nr_failed || !nr_run;
}
